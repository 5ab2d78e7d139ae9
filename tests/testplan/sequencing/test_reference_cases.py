import numpy as np
import pytest

from relplan.inputs.period import read_period
from relplan.testplan.sequencing.problem import Run, SequenceProblem
from relplan.testplan.sequencing.solve import sequence
from tests.testplan.sequencing.periods import deviation, is_valid


def solve(cases, name, **options):
    problem, _ = read_period(cases / "sequencing" / f"{name}.csv")
    result = sequence(problem, **options)
    assert is_valid(problem, result.positions)
    assert result.deviation == deviation(problem, result.positions)
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("sparse_20", 202),
        ("clustered_20", 31),
        ("dense_20", 664),
        ("ordered_20", 189),
        ("clustered_50", 81),
        ("dense_50", 3045),
    ],
)
def test_known_optima_are_met_and_proved(cases, name, optimum):
    result = solve(cases, name)
    assert (result.status, result.deviation, result.bound) == ("optimal", optimum, optimum)


@pytest.mark.slow
def test_a_tenth_of_the_effort_beats_plain_annealing_on_a_thousand_tests(outside_cases):
    result = solve(outside_cases, "dense_1000", effort=0.1)
    assert 0.9 * result.deviation < result.bound < result.deviation < 0.95 * 566_225


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 18, 62, 110])
def test_weighted_tardiness_optima_are_met(outside_cases, index):
    numbers = np.array((outside_cases / "orlib" / "wt40.txt").read_text().split(), dtype=int)
    runs = [
        Run(test=f"J{job}", duration_s=length, late_weight=weight, target_s=due)
        for job, (length, weight, due) in enumerate(numbers.reshape(125, 3, 40)[index].T.tolist())
    ]
    optimum = int((outside_cases / "orlib" / "wtopt40.txt").read_text().split()[index])
    assert sequence(SequenceProblem(runs=runs)).deviation == optimum
