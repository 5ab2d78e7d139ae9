import math
from collections import Counter

import pytest

from relplan import InputError, NoAnswerError
from relplan.rbdo import BlackBox, DesignProblem
from tests.rbdo.problems import METHODS, capacity, normals, solve, tail


class Plate:
    """Youn and Choi's problem, as one model with three responses."""

    def __init__(self, digits=17):
        self.runs, self.gradient_runs, self.digits = Counter(), Counter(), digits

    def run(self, point):
        x, y = point["x"], point["y"]
        self.runs[x, y] += 1
        ratios = {
            "G1": x * x * y / 20,
            "G2": (x + y - 5) ** 2 / 30 + (x - y - 12) ** 2 / 120,
            "G3": 80 / (x * x + 8 * y + 5),
        }
        return {name: 1 - float(f"{ratio:.{self.digits}g}") for name, ratio in ratios.items()}

    def gradient(self, point):
        x, y = point["x"], point["y"]
        self.gradient_runs[x, y] += 1
        a, b, c = (x + y - 5) / 15, (x - y - 12) / 60, 80 / (x * x + 8 * y + 5) ** 2
        return {
            "G1": {"x": -x * y / 10, "y": -x * x / 20},
            "G2": {"x": -a - b, "y": b - a},
            "G3": {"x": 2 * x * c, "y": 8 * c},
        }

    def problem(self, **options):
        variable = {"bounds": (0, 10), "distribution": "normal", "std": 0.3}
        return DesignProblem(
            objective="x + y",
            target_beta=3,
            design_variables={"x": variable, "y": variable},
            constraints={
                name: BlackBox(function=self.run, output=name, **options)
                for name in ("G1", "G2", "G3")
            },
        )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("exact", [False, True])
def test_a_black_box_reaches_the_optimum_and_no_point_is_run_twice(method, exact):
    plate = Plate()
    problem = plate.problem(gradient=plate.gradient if exact else None)
    result = solve(problem, method=method, check=True, samples=500)
    assert result.objective == pytest.approx(6.725659, abs=1e-5)
    assert set(plate.runs.values()) | set(plate.gradient_runs.values()) == {1}
    assert result.evaluations.black_box_calls == len(plate.runs) + len(plate.gradient_runs)
    assert bool(result.evaluations.gradients) == exact


def test_the_counts_are_the_calls_that_were_made():
    calls = Counter()

    def counted(kind, function):
        return lambda point: calls.update([kind]) or function(point)

    box = BlackBox(
        function=counted("values", lambda p: p["u"] * p["v"] - p["d"]),
        gradient=counted("gradients", lambda p: {"u": p["v"], "v": p["u"], "d": -1}),
    )
    problem = capacity(box, normals("uv", 2), objective=counted("objective", lambda p: p["d"]))
    work = solve(problem).evaluations
    assert calls == {
        "values": work.values,
        "gradients": work.gradients,
        "objective": work.objective_values,
    }


def test_a_larger_budget_buys_more_assurance_and_is_never_exceeded():
    bought = []
    for budget in [*range(10, 400, 15), 1500]:
        plate = Plate()
        try:
            result = solve(plate.problem(), "sampled", budget=budget)
        except NoAnswerError as error:
            assert f"budget of {budget} calls" in str(error)
            bought.append("nothing")
        else:
            bought.append(result.assurance)
            assert (result.status == "unfinished") == (result.assurance is None)
            assert result.assurance == "sampled" or "budget" in " ".join(result.warnings)
        assert plate.runs.total() <= budget
    assert list(dict.fromkeys(bought)) == ["nothing", None, "local", "form", "sampled"]


def test_a_model_that_prints_few_digits_needs_only_a_larger_step():
    result = solve(Plate(digits=5).problem(step=0.05), budget=1000)
    assert result.status == "converged"
    assert result.objective == pytest.approx(6.725659, abs=2e-3)


def test_hidden_failure_regions_of_a_black_box_are_found():
    problem = capacity(lambda p: max(abs(p["u"]), p["v"], p["w"]) - p["d"], normals("uvw"), beta=5)
    result = solve(problem, "sampled", samples=4000)
    assert 0.85 < 4 * tail(result.objective) / tail(5) < 1


def test_a_black_box_is_given_only_its_inputs_and_stays_in_bounds():
    seen = []
    box = BlackBox(function=lambda p: seen.append(p) or p["u"] - p["d"], inputs=("u", "d"))
    assert solve(capacity(box, normals("uv"), objective="-d")).design == {"d": 100}
    assert {tuple(point) for point in seen} == {("d", "u")}
    assert max(point["d"] for point in seen) == 100


@pytest.mark.parametrize(
    ("box", "message"),
    [
        (lambda p: math.nan, "returned nan at d = 50, u = 0"),
        (lambda p: math.sqrt(p["u"] - 1), r"raised ValueError\(.* at d = 50, u = 0"),
        (lambda p: None, "returned None. Return a number"),
        (BlackBox(function=lambda p: 1.0, output="stress"), "the key 'stress'"),
        (BlackBox(function=lambda p: 1.0, gradient=lambda p: [0, 0]), "each of d, u"),
    ],
)
def test_a_bad_answer_names_the_constraint(box, message):
    with pytest.raises(InputError, match=f"constraints.G.*{message}"):
        solve(capacity(box, normals("u")))
