"""A converged design is not needlessly safe, even where first order is far too cautious."""

import pytest
from scipy import optimize, special, stats

from tests.rbdo.problems import capacity, normals, solve, tail

NAMES = [f"x{j}" for j in range(12)]
SQUARES = " + ".join(f"{name}^2" for name in NAMES[1:])


def true_beta(d, weight=3.0):
    """Of x0 − weight · χ²(11) − d."""
    return -special.ndtri(stats.chi2(11).expect(lambda squares: tail(d + weight * squares)))


@pytest.mark.parametrize("high", [10, -1])
def test_the_design_is_loosened_until_the_median_itself_fails(high):
    variables = {"d": {"bounds": (-10, high)}}
    problem = capacity(f"x0 - 3*({SQUARES}) - d", normals(NAMES), design_variables=variables)
    result = solve(problem, "sampled", samples=100_000)
    assert (result.status, result.assurance) == ("converged", "sampled")
    assert 3 < true_beta(result.objective) < 3.03
    assert result.constraints["G"].beta_form == pytest.approx(result.objective, abs=1e-3)


@pytest.mark.slow
def test_a_black_box_is_loosened_as_far():
    def response(p):
        return p["x0"] - 3 * sum(p[name] ** 2 for name in NAMES[1:]) - p["d"]

    variables = {"d": {"bounds": (-10, 10)}}
    result = solve(capacity(response, normals(NAMES), design_variables=variables), "sampled")
    assert (result.status, result.assurance) == ("converged", "sampled")
    assert 3 < true_beta(result.objective) < 3.1


@pytest.mark.slow
def test_a_variable_that_the_most_probable_point_ignores_is_still_put_to_use():
    problem = capacity(
        f"x0 - w*({SQUARES}) - d",
        normals(NAMES),
        objective="d + w^2",
        design_variables={"d": {"bounds": (-10, 10)}, "w": {"bounds": (0.5, 5)}},
    )
    best = optimize.minimize_scalar(
        lambda w: w * w + optimize.brentq(lambda d: true_beta(d, w) - 3, -9, 3, xtol=1e-3),
        bounds=(0.5, 3),
        options={"xatol": 0.05},
    )
    result = solve(problem, "sampled", samples=100_000)
    assert result.status == "converged"
    assert result.objective == pytest.approx(best.fun, abs=0.05)


def test_a_design_with_much_to_spare_is_not_called_converged():
    result = solve(capacity("u*v - d", normals("uv")), "sampled", samples=100)
    assert result.constraints["G"].beta_sampled > 3.1
    assert result.status == "feasible"
    assert "Allow more samples" in result.warnings[0]
