import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

from relplan import NoAnswerError
from relplan.inputs.line import read_selection
from relplan.testplan import Line, Period, Plan, PlanSettings, Test, compare_plans, plan
from tests.testplan.lines import (
    EXPECTED,
    ROUTER,
    failures,
    log_of,
    one_period,
    random_line,
    router,
    router_plan,
    runs_of,
)


@pytest.mark.parametrize("cut", EXPECTED["selection_by_cut"])
def test_router_selections(cut):
    chosen = router_plan(float(cut)).selection
    expected = EXPECTED["selection_by_cut"][cut]
    assert {name: getattr(chosen, name) for name in expected} == expected
    assert (chosen.status, chosen.bound) == ("optimal", expected["objective"])
    assert sum(gap.failures for gap in chosen.uncovered) == 95 - expected["failures_covered"]
    assert sum(gap.kind == "pair" for gap in chosen.uncovered) == 40 - expected["pairs_covered"]


@pytest.mark.parametrize("clock", ["absolute", "period"])
def test_router_orders_of_the_published_selection(clock):
    line, log = router()
    expected = EXPECTED["published_selection"]
    given = read_selection(ROUTER / "published_selection.csv", line)
    result = plan(line, log, PlanSettings(cut=expected["cut"], clock=clock), selection=given)
    chosen = result.selection
    assert (chosen.objective, chosen.bound, chosen.status) == (
        expected["objective"],
        355,
        "feasible",
    )
    assert {key: runs for key, runs in runs_of(result).items() if runs} == given
    assert [p.deviation for p in result.periods] == expected["deviation"][clock]
    original = [p.original_deviation for p in result.periods]
    assert original == expected["original_order_deviation"][clock]
    assert {p.status for p in result.periods} == {"optimal"}
    if clock == "absolute":
        indices = [round(p.index_percent, 4) for p in result.periods]
        assert indices == expected["index_percent_absolute"]
        printed = expected["printed_table_4"]
        assert [at for at in range(8) if indices[at] != printed[at]] == [6]


def best_scores(line, log, settings):
    """The three goals at their best, by trying every selection."""
    weights = log.rows.groupby(["test", "period"])["count"].sum().to_dict()
    options = []
    for period in line.periods:
        tests = [test for test in line.tests if test.period == period.name]
        weight = {test.name: weights.get((test.name, period.name), 0) for test in tests}
        limit = Fraction(str(period.length_s)) * (1 - Fraction(str(settings.cut)))
        options.append([])
        for counts in itertools.product(*(range(3 if weight[t.name] else 2) for t in tests)):
            runs = {test.name: count for test, count in zip(tests, counts, strict=True)}
            chosen = [test for test in tests if runs[test.name]]
            if (
                sum(runs[t.name] * Fraction(str(t.duration_s)) for t in tests) <= limit
                and all(runs[t.name] for t in tests if t.first or t.mandatory)
                and all(runs[name] for t in chosen for name in t.requires)
            ):
                worth = {
                    t.name: weight[t.name] + 4 if weight[t.name] else t.priority for t in tests
                }
                options[-1].append(
                    (
                        sum(weight[t.name] for t in chosen),
                        {(t.name, period.condition) for t in chosen},
                        sum(runs[name] * worth[name] for name in runs),
                    )
                )
    scores = []
    for combination in itertools.product(*options):
        covered, pairs, objective = zip(*combination, strict=True)
        scores.append((sum(covered), len(set().union(*pairs)), sum(objective)))
    return max(scores, default=None)


def least_deviation(period):
    """By trying every order."""
    tests = {test.test: test for test in period.tests}
    costs = []
    for order in itertools.permutations([(run.test, run.repeat) for run in period.runs]):
        clock, cost, allowed = 0, 0, True
        for place, (name, repeat) in enumerate(order):
            test = tests[name]
            clock += test.duration_s
            allowed &= not any((other, False) in order[place:] for other in test.after)
            if not repeat:
                allowed &= place == 0 or not test.first
                cost += test.failures and test.failures * abs(clock - test.target_s)
        if allowed:
            costs.append(cost)
    return min(costs)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(80))
def test_small_lines_agree_with_enumeration(seed):
    line, log, settings = random_line(seed)
    best = best_scores(line, log, settings)
    if best is None:
        with pytest.raises(NoAnswerError, match="largest cut that would work"):
            plan(line, log, settings)
        return
    result = plan(line, log, settings)
    chosen = result.selection
    assert (chosen.failures_covered, chosen.pairs_covered, chosen.objective) == best
    assert chosen.status == "optimal"
    for period in result.periods:
        assert period.deviation == pytest.approx(least_deviation(period))
    assert plan(line, log, settings, in_force=result) == result


def test_new_failures_put_a_skipped_test_into_the_next_plan():
    line, log = router()
    before = router_plan(0.2)
    test, period = next(key for key, runs in runs_of(before).items() if not runs)
    rows = [
        *log.rows[["test", "period", "outcome", "count"]].to_numpy(),
        (test, period, "failed", 3),
    ]
    after = plan(line, log_of(rows), before.settings, in_force=before)
    assert (test, period) in [(c.test, c.period) for c in compare_plans(before, after).added]


def test_a_plan_survives_json_and_any_number_of_workers():
    alone, steps = router_plan(0.2), []
    with ThreadPoolExecutor(3) as pool:
        together = plan(*router(), executor=pool, progress=lambda *step: steps.append(step))
    assert together.to_json() == alone.to_json()
    assert Plan.model_validate_json(alone.to_json()) == alone
    assert steps == sorted(steps)
    assert (steps[0], steps[-1]) == ((0, 100), (100, 100))


def test_an_empty_period_no_failures_and_no_duration_are_ordinary():
    line = Line(
        periods=[Period(name=name, condition="hot", length_s=10) for name in ("P", "empty")],
        tests=[Test(name="A", period="P", duration_s=0), Test(name="B", period="P", duration_s=9)],
    )
    result = plan(line, log_of([]))
    assert [[run.test for run in period.runs] for period in result.periods] == [["A"], []]
    assert [period.index_percent for period in result.periods] == [0, 0]
    assert result.selection.status == "optimal"


def test_a_line_without_tests_has_an_empty_plan():
    assert plan(one_period(10), failures(A=1)).periods[0].runs == ()


@pytest.mark.parametrize("conditions", [["hot"], ["hot", "hot"]], ids=["knapsack", "highs"])
def test_ties_go_to_the_plan_in_force_and_then_to_the_original_order(conditions):
    periods = [Period(name=f"P{n}", condition=c, length_s=5) for n, c in enumerate(conditions)]
    line = Line(periods=periods, tests=[Test(name=name, duration_s=2) for name in "ABCDEF"])
    reverse = Line(periods=periods, tests=line.tests[::-1])

    def names(result):
        return "".join(sorted(run.test for period in result.periods for run in period.runs))

    fresh, in_force = plan(line, log_of([])), plan(reverse, log_of([]))
    assert names(fresh) == "ABCD"[: 2 * len(periods)]
    assert names(in_force) == "CDEF"[-2 * len(periods) :]
    kept = plan(line, log_of([]), in_force=in_force)
    assert [period.runs for period in kept.periods] == [period.runs for period in in_force.periods]
    moved = plan(
        line,
        log_of([("A", "P0", "failed", 1)]),
        PlanSettings(effective_priority=0),
        in_force=in_force,
    )
    changes = compare_plans(in_force, moved)
    assert ([change.test for change in changes.added], len(changes.dropped)) == (["A"], 1)


def test_rests_count_releases_and_not_repeated_planning():
    line = one_period(5, Test(name="A", duration_s=4), Test(name="B", duration_s=4))
    result = None
    for release in (1, 2, 2, 3):
        result = plan(line, failures(A=release), in_force=result)
        assert [test.unrun_releases for test in result.periods[0].tests] == [0, release]
    result = plan(line, failures(A=3, B=9), in_force=result)
    assert [test.unrun_releases for test in result.periods[0].tests] == [1, 0]


def test_an_unproven_order_stays_while_its_period_is_unchanged():
    rng = random.Random(0)
    tests = [Test(name=f"T{n}", duration_s=rng.randint(5, 50)) for n in range(12)]
    line = one_period(sum(test.duration_s for test in tests), *tests)
    rows = [(t.name, "failed", rng.randint(1, 9), rng.uniform(0, 200)) for t in tests]
    log = log_of(rows, ("test", "outcome", "count", "elapsed_s"))
    settings = PlanSettings(cut=0, sequencer="milp", effort=1e-6)
    first = plan(line, log, settings)
    assert first.periods[0].status == "feasible"
    assert plan(line, log, settings, in_force=first) == first


def test_the_absolute_clock_warns_once_the_cut_moves_targets_out_of_their_periods():
    (warning,) = router_plan(0.2, "absolute").warnings
    assert "past the end of P3, P5, P6, P7 and P8" in warning
    assert router_plan(0.2).warnings == router_plan(0.0, "absolute").warnings == ()


def test_uncovered_failures_are_warned_of():
    (warning,) = router_plan(0.35).warnings
    assert "1 of 95 past failures" in warning
