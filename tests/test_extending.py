"""A policy, a format or a relation is listed once, and then works everywhere."""

import json
import math
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks.simulated_line import invented_line, uncut_log
from relplan import InputError, alt
from relplan.alt.relations import RELATIONS, Relation
from relplan.records.formats.detection import FORMATS
from relplan.records.formats.grid import grid_of
from relplan.records.formats.protocol import Format
from relplan.records.reading import find_table
from relplan.report.pages import result_page
from relplan.testplan import Plan, PlanSettings, VerificationError, explain, plan
from relplan.testplan.backtest import backtest, cut_curve
from relplan.testplan.policies.protocol import Formulation, Policy, Reason
from relplan.testplan.policy_list import POLICIES
from relplan.testplan.selection.problem import Goal
from tests.alt.reference import pump
from tests.records.delivered import refusal
from tests.testplan.lines import ROUTER, router


@pytest.fixture
def register():
    """Lists one more for the test. The commands are imported anew, as they are at each start."""

    def forget_commands():
        for name in [name for name in sys.modules if name.startswith("relplan.cli.commands.")]:
            del sys.modules[name]

    forget_commands()
    with ExitStack() as stack:
        yield lambda registry, name, entry: stack.enter_context(registry.including(name, entry))
    forget_commands()


class MostTests(Policy):
    """Runs as many tests as fit."""

    title = "Most tests"
    objective_title = "Tests run"
    goal_names = {"tests_run": "the tests that run"}  # noqa: RUF012
    reasons = {  # noqa: RUF012
        "short": Reason(True, "short", "it takes only {duration}"),
        "long": Reason(False, "long", "it takes all of {duration}"),
    }

    def formulate(self, candidates, settings):
        count = len(candidates.failures)
        return Formulation([Goal("tests_run", [1] * count)], [False] * count, scale=1)

    def reason_codes(self, candidates, settings, decisions):
        return ["short" if decision.runs else "long" for decision in decisions]

    def recount_objective(self, tests, settings):
        return sum(test.runs for test in tests)


def test_a_new_policy_plans_explains_and_reports(register, command, tmp_path):
    register(POLICIES, "most", MostTests())
    options = ("--policy", "most", "--cut", "0.5")
    made = Plan.model_validate_json(command("plan", ROUTER, *options, "--json").out)
    for period in made.periods:
        times = sorted((not test.first, test.duration_s) for test in period.tests)
        fitting = np.cumsum([time for _, time in times]) <= period.limit_s
        assert len(period.runs) == fitting.sum()
    skipped = next(test for test in made.periods[0].tests if test.reason == "long")
    explained = explain(made, skipped.test).periods[0]
    assert explained.why.startswith("Skipped: it takes all of")
    assert "would displace" in explained.if_forced
    assert "Tests run" in command("plan", ROUTER, *options, "--report", tmp_path / "plan.html").out
    assert "it takes all of" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "most" in command("plan", "--help").out
    assert plan(*router()).policy == "paper"


def test_a_new_policy_is_replayed(register, command):
    register(POLICIES, "most", MostTests())
    line, rates = invented_line(3, tests=12, periods=1, conditions=1)
    log = uncut_log(line, rates + 0.02, batches=8, boards=10, seed=0)
    result = backtest(log, [0.3], line=line, policies=["most", "shortest"])
    assert 0 < result.results[0].caught < result.results[0].failures
    assert "Most tests" in result_page(result)
    curve = cut_curve(line, log, PlanSettings(policy="most", cut=0.3))
    assert (curve.basis, curve.expected) == ("replay", result.results[0])
    assert "most" in command("backtest", "--help").out


def test_the_verifier_holds_a_new_policy_to_its_own_recount(register):
    class Miscounting(MostTests):
        def recount_objective(self, tests, settings):
            return len(tests)

    class Unexplained(MostTests):
        def reason_codes(self, candidates, settings, decisions):
            return ["likely"] * len(decisions)

    for policy, fault in ((Miscounting(), "objective is"), (Unexplained(), "no reason 'likely'")):
        register(POLICIES, fault, policy)
        with pytest.raises(VerificationError, match=fault):
            plan(*router(), PlanSettings(policy=fault))


def read_tickets(file):
    rows = [line.split("->") for line in file.data.decode().splitlines()[1:]]
    columns = list(zip(*rows, strict=True))
    return grid_of(["test", "outcome"], columns, range(2, len(rows) + 2), {"format": "tickets"})


def test_a_new_format_is_detected_found_and_named(register, command, tmp_path):
    detect = lambda file: file.data.startswith(b"TICKETS\n")  # noqa: E731
    register(FORMATS, "tickets", Format((".tkt",), detect, read_tickets))
    text = "TICKETS\nboot->pass\nram->fail\n"
    (tmp_path / "results.tkt").write_text(text, encoding="utf-16")
    check = json.loads(command("check", find_table(tmp_path, "results"), "--json").out)
    assert check["detected"]["format"] == "tickets"
    assert (check["counts"]["passed"], check["counts"]["failed"]) == (1, 1)
    assert "or tickets." in refusal(b"test,outcome\n" * 30 + b"\0")


RECIPROCAL = Relation(
    "voltage",
    "per_volt",
    slope_sign=1,
    covariate=lambda volts: 1 / volts,
    stress_at=lambda x: 1 / x,
    lower_limit=0,
    slope_unit="V",
)


def test_a_new_relation_is_fitted_and_planned(register, command, tmp_path):
    register(RELATIONS, "per_volt", RECIPROCAL)
    volts = np.repeat([5.0, 10.0, 20.0], 8)
    log_lives = 2 + 30 / volts + np.random.default_rng(0).normal(0, 0.3, len(volts))
    rows = [f"{math.exp(life)},failed,{v}\n" for life, v in zip(log_lives, volts, strict=True)]
    (tmp_path / "life.csv").write_text("time,status,voltage\n" + "".join(rows))
    options = ["--distribution", "lognormal", "--voltage", "per_volt", "--use-voltage", "4"]
    options += ["--json", "--report", tmp_path / "fit.html"]
    fit = json.loads(command("alt", "fit", tmp_path / "life.csv", *options).out)
    # With no censoring, a lognormal fit is the least-squares line through the log lives.
    slope, intercept = np.polyfit(1 / volts, log_lives, 1)
    assert fit["coefficients"] == pytest.approx({"per_volt": slope, "intercept": intercept})
    assert "per_volt</code> (V)" in (tmp_path / "fit.html").read_text(encoding="utf-8")

    stress = {"relation": "per_volt", "use": 4, "max": 20}
    model = {"scale_at_use": 16000, "slope": 30, "sigma": 0.5}
    low, middle, high = (
        level.stress for level in alt.plan(pump(stress=stress, model=model)).levels
    )
    assert 1 / middle == pytest.approx((1 / low + 1 / high) / 2)


def test_an_unknown_name_is_an_error_that_lists_the_known_ones(command):
    for registry, known in ((POLICIES, "paper, adaptive"), (FORMATS, "CSV"), (RELATIONS, "eyring")):
        with pytest.raises(InputError, match=f"'magic'. Use one of .*{known}"):
            registry["magic"]
    with pytest.raises(ValidationError, match="auto, paper, adaptive"):
        PlanSettings(policy="magic")
    with pytest.raises(ValidationError, match="Use one of arrhenius, eyring"):
        alt.FitSettings(temperature="power")
    assert "adaptive" in command("plan", ROUTER, "--policy", "magic", status=2).err


def test_a_name_that_slips_past_validation_runs_as_nothing_else():
    with pytest.raises(InputError, match="no policy 'magic'"):
        plan(*router(), PlanSettings().model_copy(update={"policy": "magic"}))
    data = alt.LifeData(readings=[alt.Reading(time=1, status="failed", temperature_c=80)])
    with pytest.raises(InputError, match="no relation 'magic'"):
        alt.fit(data, pump().fit_settings().model_copy(update={"temperature": "magic"}))
