import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from relplan.errors import InputError
from relplan.testplan.sequencing.problem import Run, SequenceProblem
from relplan.testplan.sequencing.result import Sequence
from relplan.testplan.sequencing.solve import sequence
from tests.testplan.sequencing.periods import (
    CLOCKS,
    deviation,
    is_valid,
    optimal_orders,
    random_problem,
    reversed_pairs,
)

METHODS = ("exact", "search", "milp")


def fillers(*durations):
    return [Run(test=f"F{index}", duration_s=length) for index, length in enumerate(durations)]


def aimed(test, duration, target, weight=1):
    return Run(
        test=test, duration_s=duration, target_s=target, early_weight=weight, late_weight=weight
    )


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_agrees_with_enumeration(method, clock):
    for seed in range(4 if method == "milp" else 10):
        problem = random_problem(seed, 6, clock)
        optimum, _ = optimal_orders(problem)
        result = sequence(problem, method=method, effort=0.5)
        assert is_valid(problem, result.positions)
        assert result.deviation == approx(deviation(problem, result.positions), abs=1e-9)
        assert result.bound <= optimum + 1e-9
        if result.status == "optimal" or method != "milp":
            assert result.deviation == approx(optimum, abs=1e-9)
        else:
            assert result.gap < 1e-4
        assert (result.status == "optimal") == (result.bound == result.deviation)
        if method == "exact" or clock in ("whole", "halves"):
            assert result.status == "optimal"


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_starved_search_still_brackets_the_optimum(clock):
    for seed in range(6):
        problem = random_problem(seed, 14, clock)
        optimum = sequence(problem, method="exact").deviation
        result = sequence(problem, method="search", effort=1e-4, seed=seed)
        assert is_valid(problem, result.positions)
        assert 0 <= result.bound <= optimum <= result.deviation * (1 + 1e-12)
        assert result.gap == approx(1 - result.bound / result.deviation, abs=1e-5)


def test_of_equally_good_orders_the_exact_method_takes_the_nearest_to_the_original():
    for seed in range(25):
        problem = random_problem(seed, 6, rules=False)
        nearest = min(map(reversed_pairs, optimal_orders(problem)[1]))
        assert reversed_pairs(sequence(problem).positions) == nearest


@pytest.mark.parametrize("method", METHODS)
def test_an_optimal_order_in_force_is_kept(method):
    for seed in range(5):
        problem = random_problem(seed, 6)
        farthest = max(optimal_orders(problem)[1], key=reversed_pairs)
        problem = problem.model_copy(update={"preferred": farthest})
        assert sequence(problem, method=method).positions == farthest


def test_a_searched_order_is_kept_whatever_the_next_seed_finds():
    problem = random_problem(3, 40)
    first = sequence(problem, effort=0.2)
    problem = problem.model_copy(update={"preferred": first.positions})
    assert sequence(problem, effort=0.001, seed=5).positions == first.positions


def test_new_runs_join_the_order_in_force_behind_their_original_neighbours():
    problem = SequenceProblem(runs=fillers(1, 2, 3, 4, 5), preferred=(3, 1))
    assert sequence(problem).positions == (0, 3, 4, 1, 2)


def test_without_weights_only_the_rules_change_the_original_order():
    runs = fillers(*range(30))
    runs[2] = runs[2].model_copy(update={"after": ("F4",)})
    runs[29] = runs[29].model_copy(update={"first": True})
    result = sequence(SequenceProblem(runs=runs))
    assert result.positions == (29, 0, 1, 3, 4, 2, *range(5, 29))
    assert (result.status, result.deviation, result.bound) == ("optimal", 0, 0)


def test_the_search_leaves_fillers_near_their_original_order():
    lengths = [3 + 7 * index % 11 for index in range(60)]
    runs = [aimed("A", 5, 5 + sum(lengths[:30])), *fillers(*lengths)]
    result = sequence(SequenceProblem(runs=runs), effort=0.05)
    assert result.deviation == 0
    # Moving A alone reverses 30 pairs; a shuffle would reverse about 900.
    assert reversed_pairs(result.positions) <= 60


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("runs", [[], [aimed("A", 4, 1)], [aimed("A", 0, 3), aimed("B", 0, -2)]])
def test_empty_single_and_timeless_periods_are_ordinary(method, runs):
    problem = SequenceProblem(runs=runs)
    result = sequence(problem, method=method)
    assert result.status == "optimal"
    assert result.deviation == deviation(problem, range(len(runs)))


def test_times_count_from_the_start_and_add_up_as_decimals():
    runs = [aimed("A", 0.2, 100.3), *fillers(0.1)]
    result = sequence(SequenceProblem(runs=runs, start_s=100))
    assert [(run.start_s, run.end_s, run.target_s) for run in result.runs] == [
        (0, 0.1, None),
        (0.1, 0.3, 0.3),
    ]
    assert (result.deviation, result.original_deviation) == (0, 0.1)
    assert Sequence.model_validate_json(result.to_json()) == result


def test_a_seed_gives_one_order_on_any_thread_and_progress_runs_to_its_end():
    problem, steps = random_problem(1, 200), []
    alone = sequence(problem, effort=0.01, seed=7, progress=lambda *step: steps.append(step))
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda seed: sequence(problem, effort=0.01, seed=seed), (7, 8)))
    assert together[0] == alone != together[1]
    assert is_valid(problem, alone.positions)
    assert steps == sorted(steps)
    assert (steps[0], steps[-1]) == ((0, 100), (100, 100))


def test_small_periods_need_no_compiler():
    script = (
        "import sys; from relplan.testplan import Run, SequenceProblem, sequence\n"
        "runs = [Run(test=str(i), duration_s=i, target_s=9, late_weight=1) for i in range(13)]\n"
        "assert sequence(SequenceProblem(runs=runs[::-1])).status == 'optimal'\n"
        "assert not {'numba', 'pyomo'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("count", "options", "preferred", "message"),
    [
        (3, {"method": "magic"}, None, "'magic' is unknown"),
        (3, {"effort": 0}, None, "effort is 0"),
        (3, {"effort": float("nan")}, None, "effort is nan"),
        (23, {"method": "exact"}, None, "at most 22 runs"),
        (51, {"method": "milp"}, None, "at most 50 runs"),
        (3, {}, (0, 0), "at most once"),
        (3, {}, (3,), "from 0 to 2"),
    ],
)
def test_bad_options_are_refused(count, options, preferred, message):
    with pytest.raises(InputError, match=message):
        sequence(SequenceProblem(runs=fillers(*range(count)), preferred=preferred), **options)
