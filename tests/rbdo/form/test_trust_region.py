import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from relplan.rbdo.form.trust_region import solve_trust_region

ANGLES = np.linspace(0, 2 * np.pi, 721)
DISC = np.vstack([r * np.c_[np.cos(ANGLES), np.sin(ANGLES)] for r in np.linspace(0, 1, 21)])


# Small whole numbers often give a zero slope or a singular curvature, which are the hard cases.
@given(st.lists(st.integers(-2, 2), min_size=5, max_size=5), st.sampled_from([0.1, 1.0, 6.0]))
def test_no_point_of_a_grid_is_higher(numbers, radius):
    slope = np.array(numbers[:2], dtype=float)
    curvature = np.array([numbers[2:4], numbers[3:]], dtype=float)
    u = solve_trust_region(slope, curvature, radius, np.zeros(2))
    points = np.vstack([u, radius * DISC])
    heights = points @ slope + (points @ curvature * points).sum(axis=1) / 2
    assert np.linalg.norm(u) <= radius * (1 + 1e-9)
    assert heights[0] >= heights.max() - 1e-7
