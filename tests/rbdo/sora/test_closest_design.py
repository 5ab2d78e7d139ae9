import re

import pytest

from relplan import NoAnswerError
from tests.rbdo.problems import METHODS, capacity, distribution, normals, solve, tail


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("assurance", ["local", "form", "sampled"])
def test_each_unreachable_constraint_is_named_with_its_best_beta(method, assurance):
    problem = capacity(
        {"low": "u - d", "high": "d + u - 4", "apart": "u - e", "easy": "u - 2*d - 10"},
        normals("u"),
        design_variables={"d": {"bounds": (0, 100)}, "e": {"bounds": (0, 2.5)}},
    )
    with pytest.raises(NoAnswerError) as raised:
        solve(problem, assurance, method=method, samples=1000)
    for part in ("low reaches β = 2.000", "high reaches β = 2.000", "apart reaches β = 2.500"):
        assert part in str(raised.value)
    assert "easy" not in str(raised.value)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (capacity("u - d", normals("u", 103)), "G reaches β = -3.000"),
        (capacity("u^2 + 1 + d", normals("u")), "G always fails"),
        (
            capacity("u - d", normals("u"), deterministic_constraints={"K": "d - 2"}),
            "G reaches β = 2.000",
        ),
        (
            capacity(
                "u - d", normals("u"), deterministic_constraints={"K": "7-d", "J": "d-6", "I": "-d"}
            ),
            "meets K and J, even without scatter",
        ),
    ],
)
def test_hopeless_problems_say_why(problem, message):
    with pytest.raises(NoAnswerError, match=message):
        solve(problem)


def test_a_target_can_be_reachable_to_first_order_only():
    problem = capacity("abs(u) - d", normals("u"), high=3.1)
    assert solve(problem).objective == pytest.approx(3)
    # Both tails beyond 3.1 hold as much as one beyond 2.889.
    with pytest.raises(NoAnswerError, match=r"G reaches β = 2\.88[89]"):
        solve(problem, "sampled")


def test_a_target_can_be_reachable_by_sampling_only():
    problem = capacity("u - 0.2*v^2 - d", normals("uv"), high=2.9)
    with pytest.raises(NoAnswerError, match=r"G reaches β = 2\.900"):
        solve(problem)
    assert solve(problem, "sampled", samples=100_000).status == "converged"


def test_a_target_met_too_narrowly_to_confirm_is_not_called_a_shortfall():
    high = distribution("gumbel", 10, 2).isf(tail(3.0002))
    problem = capacity("x - d", {"x": {"distribution": "gumbel", "mean": 10, "std": 2}}, high=high)
    with pytest.raises(NoAnswerError, match="too near for sampling to confirm"):
        solve(problem, "sampled")
    assert solve(problem).status == "converged"


@pytest.mark.slow
def test_sampling_reports_the_closest_design_it_saw_and_not_the_last():
    scatter = {"bounds": (0.5, 100), "start": 3, "distribution": "normal", "cov": 0.1}
    problem = capacity(
        {"G": "0.1*(d - e)^2 + (4 + u)/f - 0.77", "H": "0.1*(e - f)^2 + (4 + u)/d - 0.64"},
        normals("u"),
        beta=2,
        design_variables=dict.fromkeys("def", scatter),
    )
    with pytest.raises(NoAnswerError) as refusal:
        solve(problem, "sampled", samples=4000)
    reached = [float(beta) for beta in re.findall(r"β = (\S+)", str(refusal.value))]
    assert len(reached) == 2
    assert min(reached) > 0.45
