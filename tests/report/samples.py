"""Results to report on: the engines' own, for small invented inputs."""

import random
from datetime import UTC, datetime
from functools import cache

import pandas as pd

from relplan import alt, rbdo, testplan
from relplan.records.ledger.summary import (
    DeliveredFile,
    LedgerSummary,
    QuarantinedRow,
    RefusedFile,
    RetractedFile,
    StreamRows,
)
from relplan.report.contents import (
    DesignStudyPart,
    Failure,
    LifeStudyPart,
    ManifestBrief,
    ProductPart,
    ReleaseContents,
)
from relplan.report.rates import Rates
from relplan.testplan.backtest.comparison import backtest
from relplan.testplan.backtest.curve import cut_curve
from relplan.testplan.backtest.forecasts import cut_forecasts
from relplan.testplan.backtest.results import CutCurve
from relplan.testplan.result import PlannedRun, PlannedTest

MARKUP = '<img src=x onerror="alert(1)">&amp; $a_1$ {{7*7}}  %s'
MANIFEST = ManifestBrief(
    versions={"relplan": "0.1.0", "numpy": "2.0.0"},
    parameters={"plan.cut": "0.3"},
    inputs={"data/catalogue/tests.csv": "0123456789abcdef" * 4},
)
_DURATIONS = {"boot": 60, "rail": 30, "link": 45, "fan": 120, "memory": 90, "led": 15}
_CHANCES = {"boot": 0.3, "rail": 0.5, "link": 0.1, "fan": 0.05}


def line(suffix=""):
    return testplan.Line(
        periods=[
            testplan.Period(name=name + suffix, condition=name[0] + suffix, length_s=360)
            for name in ("cold", "hot")
        ],
        tests=[
            testplan.Test(name=name + suffix, duration_s=duration)
            for name, duration in _DURATIONS.items()
        ],
    )


def log(suffix="", outcomes=("failed", "passed")):
    draw = random.Random(1)
    rows = pd.DataFrame(
        {
            "test": test + suffix,
            "period": period + suffix,
            "outcome": "failed" if draw.random() < _CHANCES.get(test, 0) else "passed",
            "batch": f"lot {batch}",
            "duration_s": float(duration),
        }
        for batch in range(24)
        for period in ("cold", "hot")
        for test, duration in _DURATIONS.items()
    )
    return testplan.Log(rows[rows["outcome"].isin(outcomes)])


@cache
def product(suffix="", outcomes=("failed", "passed")):
    """A product whose cut has just gone from 0 to 30%."""
    inputs = line(suffix), log(suffix, outcomes)
    settings = testplan.PlanSettings(cut=0.3)
    plan = testplan.plan(*inputs, settings)
    return ProductPart(
        name="router" + suffix,
        plan=plan,
        curve=cut_curve(*inputs, settings),
        changes=testplan.compare_plans(testplan.plan(*inputs, testplan.PlanSettings(cut=0)), plan),
    )


def board_log(suffix=""):
    """400 boards on two stations. B's fixture fails 12 good boards, which pass on retest."""
    rows = []
    for board in range(400):
        station = "AB"[board % 2]
        faults = {0: {"boot"}, 2: {"rail", "memory"}}.get(board // 2 % 40, set())
        worn = {"link"} if board % 32 == 3 and board > 3 else set()
        for attempt, failing in enumerate([faults or worn] + [set()] * bool(worn), start=1):
            rows += [
                {
                    "test": test + suffix,
                    "period": period + suffix,
                    "outcome": "failed" if test in failing else "passed",
                    "unit": f"SN{board}",
                    "time": f"2026-03-{1 + board // 50:02d}",
                    "station": station + suffix,
                    "attempt": attempt,
                    "disposition": "no_fault_found" if worn else None,
                    **({"value": 9 + board % 3, "high_limit": 12} if test == "led" else {}),
                }
                for period in ("cold", "hot")
                for test in _DURATIONS
            ]
    return testplan.Log(pd.DataFrame(rows))


@cache
def board_product(suffix=""):
    inputs = line(suffix), board_log(suffix)
    settings = testplan.PlanSettings(max_escapes_ppm=10_000, max_cut=0.7, effort=0.1)
    plan = testplan.plan(*inputs, settings)
    curve = CutCurve(
        basis="none",
        policy=plan.policy,
        cut=plan.cut,
        keep_share=settings.keep_share,
        forecasts=cut_forecasts(*inputs, settings, None),
    )
    return ProductPart(
        name="board" + suffix,
        plan=plan,
        curve=curve,
        yields=testplan.count_yields(*inputs),
        rates=Rates(cost_per_hour=30, currency="EUR"),
    )


@cache
def replay():
    return backtest(log(), [0.2, 0.5])


@cache
def life_study(suffix=""):
    study = alt.Study.model_validate(
        {
            "distribution": "weibull",
            "stress": {"relation": "arrhenius", "use": 45, "max": 105},
            "model": {"scale_at_use": 16000, "slope": 0.7, "sigma": 0.6},
            "prior_sd": {"log_scale_at_use": 0.5, "slope": 0.1, "log_sigma": 0.2},
            "units": 30,
            "censor_times": [1000, 400],
            "criterion": {"kind": "variance"},
            "compare": [{"stress": [80, 105], "units": [15, 15]}],
            "time_unit": "h" + suffix,
        }
    )
    draw = random.Random(2)
    readings = [
        alt.Reading(
            time=min(time, 1000),
            status="failed" if time < 1000 else "censored",
            temperature_c=temperature,
        )
        for temperature, scale in ((75, 1800), (90, 700), (105, 280))
        for time in (draw.weibullvariate(scale, 1.6) for _ in range(10))
    ]
    known = alt.refit(study, alt.LifeData(readings=readings))
    return LifeStudyPart(
        name="pump" + suffix,
        fit=known,
        next_test=alt.plan(study, known.fit),
        moved=("B10 life fell." + suffix,),
    )


@cache
def design_study(suffix=""):
    problem = rbdo.DesignProblem.model_validate(
        {
            "description": "A tie rod" + suffix,
            "objective": "area",
            "design_variables": {"area": {"bounds": [1, 100]}},
            "random_parameters": {
                "load": {"mean": 1000, "std": 100},
                "strength": {"distribution": "lognormal", "mean": 250, "std": 20},
            },
            "constraints": {
                "yielding" + suffix: {"formula": "load/area - strength", "target_beta": 3},
                "crushing": {"formula": "load - 2000", "target_beta": 3},
            },
        }
    )
    return DesignStudyPart(
        name="rod" + suffix,
        result=rbdo.optimise_design(problem, rbdo.DesignSettings(assurance="form")),
        moved=("The load's mean rose." + suffix,),
    )


def ledger(suffix=""):
    time = datetime(2030, 1, 2, 3, 4, tzinfo=UTC)
    name = "night.csv" + suffix
    row = {"id": "D1", "file": name, "column": "Duration" + suffix}
    counts = {"entered": 144, "waiting": 1, "repeated": 0, "rejected": 250}
    return LedgerSummary(
        entries=1,
        streams=[StreamRows(kind="results", name="router" + suffix, rows=144)],
        deliveries=[
            DeliveredFile(
                id="D1", entry="E1", name=name, time=time, kind="results", product=None, **counts
            )
        ],
        deliveries_total=1,
        rejected=[QuarantinedRow(**row, line=17, value="-5" + suffix, reason="below 0" + suffix)],
        rejected_total=250,
        waiting=[QuarantinedRow(**row, line=18, value="", reason="unknown test")],
        waiting_total=1,
        refused=[RefusedFile(id="D2", name=name, reason="cut short" + suffix)],
        refused_total=1,
        retracted=[RetractedFile(id="D3", name=name, time=time, reason="bad probe" + suffix)],
        retracted_total=1,
    )


def release(suffix=""):
    """A release with every kind of part. All its users' text ends in `suffix`."""
    broken = Failure(message="bounds are crossed" + suffix)
    return ReleaseContents(
        release="0007",
        previous="0006",
        products=[product(suffix)],
        life_studies=[life_study(suffix)],
        design_studies=[design_study(suffix), DesignStudyPart(name="beam", failure=broken)],
        causes=["plan.cut went from 0 to 0.3." + suffix],
        ledger=ledger(suffix),
        manifest=MANIFEST,
    )


@cache
def large_product(tests=1000, periods=16):
    """A factory-sized plan with long names, laid out by hand since solving one takes minutes."""
    draw = random.Random(3)
    small = product(outcomes=("failed",))
    laid_out = []
    for number in range(periods):
        entries, runs, clock = [], [], 0.0
        for index in range(tests):
            failures, count = draw.choice([0, 0, 0, 1, 9]), draw.choice([0, 0, 1, 1, 2])
            entries.append(
                PlannedTest(
                    test=f"tests.board.test_interfaces.test_port_{index}",
                    duration_s=draw.uniform(1, 60),
                    runs=count,
                    reason="fills_time" if count else "no_room",
                    failures=failures,
                    target_s=draw.uniform(0, 40 * tests) if failures else None,
                )
            )
        for entry in draw.sample(entries, tests):
            for repeat in range(entry.runs):
                start, clock = clock, clock + entry.duration_s
                runs.append(PlannedRun(test=entry.test, start_s=start, end_s=clock, repeat=repeat))
        times = {"length_s": 32.0 * tests, "limit_s": clock, "used_s": clock}
        laid_out.append(
            small.plan.periods[0].model_copy(
                update={"period": f"P{number}", "tests": tuple(entries), "runs": runs, **times}
            )
        )
    return small.model_copy(update={"plan": small.plan.model_copy(update={"periods": laid_out})})
