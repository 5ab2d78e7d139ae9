import math

import numpy as np
import pytest
from scipy import special

from relplan import NoAnswerError
from relplan.rbdo import (
    DesignProblem,
    DesignResult,
    RandomParameter,
    bind_parameter,
    compare_designs,
)
from tests.rbdo.problems import capacity, normals, side_impact, side_impact_failures, solve, tail


def strength_and_stress(**more):
    parameters = {"R": {"mean": 8, "std": 2}, "S": {"mean": 2, "std": 1}}
    return DesignProblem(random_parameters=parameters, constraints={"G": "S - R"}, **more)


@pytest.mark.parametrize(
    ("target", "verdict", "assurance", "words"),
    [
        (3, "missed", None, "misses the target of G"),
        (2.5, "met", "sampled", "confirms every target"),
        (None, None, None, "there is no target"),
    ],
)
def test_a_study_with_no_objective_is_assessed(target, verdict, assurance, words):
    result = solve(strength_and_stress(target_beta=target), "sampled")
    found, beta = result.constraints["G"], 6 / math.sqrt(5)
    assert (result.status, result.objective, result.design) == ("assessed", None, {})
    assert (found.verdict, result.assurance) == (verdict, assurance)
    assert [found.beta_form, found.beta_sampled] == pytest.approx([beta, beta], abs=0.002)
    assert found.failure_probability_form == pytest.approx(tail(beta), rel=1e-3)
    assert found.failure_probability == pytest.approx(tail(beta), rel=0.01)
    assert found.drivers == {"R": 0.8, "S": 0.2}
    assert found.mpp == pytest.approx({"R": 3.2, "S": 3.2})
    assert words in result.summary()
    assert len(result.warnings) == (verdict == "missed")
    assert DesignResult.model_validate_json(result.to_json()) == result


def test_without_sampling_a_miss_is_still_a_warning():
    result = solve(strength_and_stress(target_beta=3))
    assert result.warnings == ("G misses its target to first order: β = 2.683 against 3.",)
    assert (result.assurance, result.evaluations.samples) == (None, 0)


@pytest.mark.slow
def test_a_given_design_agrees_with_plain_monte_carlo():
    design = dict(
        zip(side_impact().design_variables, [0.8, 1.3, 0.7, 1.4, 0.9, 1.1, 0.5], strict=True)
    )
    problem = DesignProblem(**side_impact().model_dump() | {"design": design})
    result, count = solve(problem, "sampled", samples=40_000), 400_000
    failures = side_impact_failures(design, count)
    assert result.design == design
    for seen, constraint in zip(failures.sum(axis=1), result.constraints.values(), strict=True):
        expected = count * constraint.failure_probability
        assert abs(seen - expected) < 4 * math.sqrt(expected) + 0.02 * expected + 1
    assert result.system.failure_probability == pytest.approx(failures.any(axis=0).mean(), rel=0.03)
    assert sum(result.system.shares.values()) == pytest.approx(1, abs=0.01)


def test_the_nearest_failure_is_found_far_beyond_the_target():
    problem = capacity("max(u, 4*v - 14) - d", normals("uv"), design={"d": 6})
    found = solve(problem, "sampled", samples=40_000).constraints["G"]
    assert (found.beta_form, found.drivers["v"]) == (pytest.approx(5), 1)
    assert found.beta_sampled == pytest.approx(-special.ndtri(tail(5) + tail(6)), abs=0.01)


def test_a_design_that_mostly_fails_has_a_negative_beta():
    problem = capacity("exp(u) - d", normals("u"), design={"d": 0.5})
    found = solve(problem, "sampled", samples=40_000).constraints["G"]
    assert [found.beta_form, found.beta_sampled] == pytest.approx([np.log(0.5)] * 2, abs=0.005)


def test_what_else_is_wrong_with_a_given_design_is_said():
    problem = capacity(
        "u - d", normals("u"), design={"d": 120}, deterministic_constraints={"room": "d - 90"}
    )
    result = solve(problem, "sampled", samples=1000)
    assert (result.objective, result.assurance) == (120, None)
    assert result.summary().endswith("it breaks room.")
    assert result.warnings == (
        "d = 120 lies outside its bounds, 0 to 100.",
        "room is 30 at this design, but must be at most 0.",
    )


def test_no_budget_is_exceeded_and_only_an_ample_one_confirms():
    problem = capacity(
        lambda p: p["u"] + 0.1 * p["v"] ** 2 - p["d"], normals("uv"), design={"d": 4}
    )
    outcomes = []
    for budget in (3, 20, 60, 120, 200, 260, 600):
        try:
            result = solve(problem, "sampled", budget=budget)
        except NoAnswerError:
            outcomes.append("nothing")
            continue
        assert result.evaluations.black_box_calls <= budget
        assert (result.budget_to_settle is None) == (result.assurance == "sampled")
        outcomes.append(result.constraints["G"].verdict)
    assert list(dict.fromkeys(outcomes)) == ["nothing", None, "undecided", "met"]


def test_a_drift_is_told_as_a_falling_beta():
    problem = strength_and_stress(target_beta=2.5)
    drifted = bind_parameter(problem, "S", RandomParameter(mean=3, std=1))
    _, beta, verdict = compare_designs(solve(problem, "sampled"), solve(drifted, "sampled"))
    assert beta.startswith("The β of G fell from 2.68")
    assert verdict == "The target of G is now missed."
