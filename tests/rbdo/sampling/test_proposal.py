import numpy as np
import pytest
from scipy import stats

from relplan.rbdo.sampling.proposal import along_ridges, around


def test_a_normal_on_a_slanted_ridge_has_the_density_that_it_is_drawn_from():
    crest, across = np.array([1.0, 2.0]), np.array([0.12, -0.05])
    mixture = along_ridges(around(crest[None]), [(crest, across)])
    points = mixture.draw(20_000, np.random.default_rng(0))
    normal = across / 0.13
    thin = np.eye(2) - (1 - 0.13**2) * np.outer(normal, normal)
    density = mixture.shares @ [stats.multivariate_normal(crest, c).pdf(points) for c in (1, thin)]
    weights = np.exp(mixture.log_weights(points))
    assert weights == pytest.approx(stats.norm.pdf(points).prod(axis=1) / density)
    band = (np.abs((points - crest) @ normal) < 0.1) & (points @ [0.05, 0.12] > 0.13 * 2)
    width = np.diff(stats.norm.cdf(crest @ normal + np.array([-0.1, 0.1])))[0]
    assert (weights * band).mean() == pytest.approx(width * stats.norm.sf(2), rel=0.03)
