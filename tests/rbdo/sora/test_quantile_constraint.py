"""Targets for a system, against quadrature over the load that its modes share."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special, stats

from relplan import InputError, NoAnswerError
from relplan.inputs import read_design_study
from relplan.rbdo import BlackBox, DesignProblem, DesignSettings, System, optimise_design
from tests.rbdo.problems import capacity, normals, solve, tail
from tests.rbdo.sampling.test_importance import PicklingPool

CASES = Path(__file__).parents[2] / "cases" / "system"
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)


class Board:
    """Invented: normal strengths with a standard deviation of 1, under one normal load."""

    def __init__(self, cut_sets, high=9, **prices):
        self.cut_sets, self.prices, self.high = cut_sets, prices, high

    def run(self, point):
        return {name.upper(): point["load"] - point[name] for name in self.prices}

    def problem(self, **more):
        variable = {"bounds": (0, self.high), "distribution": "normal", "std": 1}
        given = {
            "objective": " + ".join(f"{price}*{name}" for name, price in self.prices.items()),
            "design_variables": dict.fromkeys(self.prices, variable),
            "random_parameters": normals(["load"]),
            "constraints": {name.upper(): f"load - {name}" for name in self.prices},
            "system": System(fails_when=[list(each) for each in self.cut_sets], target_beta=3),
        }
        return DesignProblem(**given | more)

    def chances(self, design):
        """Each cut set's part of the failure probability. Those that fail together share."""
        fails, parts = tail(np.array(list(design)) - NODES[:, None]), 0
        for state in itertools.product([False, True], repeat=len(self.prices)):
            failed = {name.upper() for name, down in zip(self.prices, state, strict=True) if down}
            blame = np.array([failed >= set(names) for names in self.cut_sets])
            chance = np.average(np.where(state, fails, 1 - fails).prod(axis=1), weights=WEIGHTS)
            parts = parts + chance * blame / max(blame.sum(), 1)
        return parts

    def beta(self, design):
        return -special.ndtri(self.chances(design).sum())

    def least_cost(self):
        prices, count = np.array(list(self.prices.values())), len(self.prices)
        found = [
            optimize.minimize(
                prices.__matmul__,
                start,
                bounds=[(0, self.high)] * count,
                constraints={"type": "ineq", "fun": lambda d: self.beta(d) - 3},
            )
            for start in 4.5 - 4 * np.eye(count + 1, count)
        ]
        return min(each.fun for each in found if each.success)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["system_board", "system_three_modes"])
def test_series_systems_reach_their_reference_optimum(name):
    expected = json.loads((CASES / "expected.json").read_text())[name]["objective"]
    result = solve(read_design_study(CASES / f"{name}.yaml"), "sampled", samples=100_000)
    assert (result.status, result.assurance, result.warnings) == ("converged", "sampled", ())
    assert expected < result.objective < 1.003 * expected
    assert (result.system.verdict, result.system.target_beta) == ("met", 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "board",
    [
        Board(["AB"], a=1, b=1),
        Board(["AB", "S"], high=5, a=1, b=1.5, s=0.5),
        Board(["AB", "AC", "BC"], a=1, b=1.2, c=1.5),
    ],
    ids=["parallel", "mixed", "two of three"],
)
def test_redundant_systems_reach_the_best_of_their_optima(board):
    result = solve(board.problem(), "sampled", samples=100_000)
    design, system = result.design.values(), result.system
    assert (result.status, result.assurance) == ("converged", "sampled")
    assert 3 < board.beta(design) < 3.02
    assert result.objective < 1.01 * board.least_cost()
    shares = board.chances(design) / board.chances(design).sum()
    assert [each.share for each in system.cut_sets] == pytest.approx(shares, abs=0.015)
    assert sum(system.shares.values()) == pytest.approx(1, abs=0.005)


@pytest.mark.slow
def test_a_black_box_system_is_confirmed_within_its_budget():
    board = Board(["A", "B"], a=1, b=10)
    boxes = {name: {"formula": BlackBox(function=board.run, output=name)} for name in "AB"}
    result = solve(board.problem(constraints=boxes), "sampled", budget=4000)
    assert result.assurance == "sampled"
    assert result.evaluations.black_box_calls <= 4000
    assert board.beta(result.design.values()) > 3
    assert result.objective < 1.03 * board.least_cost()


@pytest.mark.parametrize(("budget", "warned"), [(400, True), (15_000, False)])
def test_a_budget_that_leaves_redundant_starts_untried_says_so(budget, warned):
    board = Board(["AB"], a=1, b=2)
    boxes = {name: {"formula": BlackBox(function=board.run, output=name)} for name in "AB"}
    result = solve(board.problem(constraints=boxes), budget=budget)
    assert any("redundant system untried" in each for each in result.warnings) == warned
    assert warned or result.objective < 1.01 * board.least_cost()


def test_a_constraint_keeps_its_own_target_beside_the_systems():
    board = Board(["A", "B"], a=1, b=1)
    own = {"A": {"formula": "load - a", "target_beta": 4}, "B": "load - b"}
    problem, settings = board.problem(constraints=own), DesignSettings(samples=40_000)
    result = optimise_design(problem, settings)
    assert result.design["a"] == pytest.approx(4 * np.sqrt(2), abs=1e-4)
    assert 3 < board.beta(result.design.values()) < 3.02
    assert result.verdicts == {"A": "met", "the system": "met"}
    with PicklingPool(2) as pool:
        assert optimise_design(problem, settings, executor=pool) == result


def test_first_order_assurance_needs_no_samples_of_the_model():
    board = Board(["A", "B"], a=1, b=10)
    result = solve(board.problem())
    assert (result.status, result.system, result.evaluations.samples) == ("converged", None, 0)
    assert board.beta(result.design.values()) == pytest.approx(3, abs=0.02)


def test_without_a_target_fails_when_only_describes_the_system():
    problem = capacity(
        {"A": "u - d", "B": "v - d"},
        normals("uv"),
        correlations=[("u", "v", 0.8)],
        system={"fails_when": [["A", "B"]]},
    )
    result = solve(problem, "sampled", samples=40_000)
    both = stats.norm.expect(lambda u: tail((3 - 0.8 * u) / 0.6), lb=3)
    assert result.objective == pytest.approx(3)
    assert result.system.failure_probability == pytest.approx(both, rel=0.03)
    assert result.system.verdict is None


def test_a_target_beyond_reach_names_the_best_beta():
    board = Board(["A", "B"], high=4, a=1, b=1)
    with pytest.raises(NoAnswerError, match=r"the system reaches β = (\S+) against") as caught:
        solve(board.problem(), "sampled", samples=20_000)
    reached = float(str(caught.value).split("β = ")[1].split()[0])
    assert reached == pytest.approx(board.beta([4, 4]), abs=0.02)


def test_a_system_without_scatter_is_refused():
    problem = capacity({"A": "1 - d"}, normals("u"), system={"target_beta": 3})
    with pytest.raises(InputError, match="system: none of its constraints reads a random"):
        solve(problem)
