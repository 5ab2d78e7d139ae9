"""`confirms` needs a search for other failure regions, whatever the budget."""

import math

import numpy as np
import pytest
from scipy import special

from relplan.rbdo import DesignProblem
from tests.rbdo.problems import solve, tail


def amplification(natural):
    ratio = 100 / natural
    return 0.2 / np.hypot(1 - ratio * ratio, 0.02 * ratio)


def board(**more):
    """Invented. It fails under a high load, or in a narrow band of natural frequencies."""
    return DesignProblem(
        objective="d",
        target_beta=4,
        design_variables={"d": {"bounds": (10, 90)}},
        random_parameters={"s": {"mean": 10, "std": 2}, "fn": {"mean": 140, "std": 12}},
        constraints={"G": lambda p: p["s"] + amplification(p["fn"]) - p["d"]},
        **more,
    )


def true_beta(d):
    z = np.linspace(-8, 8, 16_001)
    fails = tail((d - 10 - amplification(140 + 12 * z)) / 2)
    return -special.ndtri(np.average(fails, weights=np.exp(-z * z / 2)))


@pytest.mark.slow
@pytest.mark.parametrize("budget", [150, 250, 400, 700, 2000])
def test_a_resonance_is_found_or_the_design_is_not_confirmed(budget):
    for seed in range(3):
        result = solve(board(), "sampled", budget=budget, seed=seed)
        confirmed = "confirms" in result.summary()
        assert confirmed == (result.assurance == "sampled")
        assert confirmed == (result.constraints["G"].verdict == "met")
        assert confirmed or budget < 700
        assert true_beta(result.objective) >= 4 if confirmed else result.budget_to_settle > budget
        assert result.evaluations.black_box_calls <= budget


def test_a_small_budget_says_what_was_left_out_and_what_would_settle_it():
    result = solve(board(), "sampled", budget=250)
    assert result.constraints["G"].searched is False
    assert "no second failure region of G was looked for" in result.summary()
    assert f"A budget of about {result.budget_to_settle:,} would" in " ".join(result.warnings)
    assert solve(board(), "sampled", budget=result.budget_to_settle).assurance == "sampled"


@pytest.mark.slow
def test_with_enough_calls_the_design_is_near_the_true_optimum():
    result = solve(board(), "sampled", samples=8000)
    assert (result.status, result.assurance) == ("converged", "sampled")
    assert 21.426 < result.objective < 21.426 * 1.02


def test_the_first_order_design_is_exposed_when_it_is_assessed():
    found = solve(board(design={"d": 18.414}), "sampled", budget=2000).constraints["G"]
    assert (found.verdict, found.searched) == ("missed", True)
    assert found.beta_form == pytest.approx(3.3, abs=0.05)
    assert found.beta_sampled == pytest.approx(true_beta(18.414), abs=0.06)


def test_a_region_that_only_the_adjusted_design_has_is_found():
    def response(p):
        peak = 12 * math.exp(-((p["v"] - 2.4) ** 2) / 0.02) * (p["d"] > 3.15)
        return max(p["u"] + 0.1 * p["v"] ** 2, peak - 4) - p["d"]

    problem = DesignProblem(
        objective="d",
        target_beta=3,
        design_variables={"d": {"bounds": (0, 20), "start": 1}},
        random_parameters={name: {"mean": 0, "std": 1} for name in "uv"},
        constraints={"G": response},
    )
    result = solve(problem, "sampled", budget=3000)
    width = math.sqrt(max(0.02 * math.log(12 / (4 + result.objective)), 0))
    assert result.assurance == "sampled"
    assert tail(2.4 - width) - tail(2.4 + width) < tail(3)
