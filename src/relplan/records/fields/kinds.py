"""The kinds of table, their fields, and the headings that each field goes by."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, StrEnum, auto


class Kind(StrEnum):
    """What a table holds."""

    RESULTS = "results"
    LIFE = "life"
    MEASUREMENTS = "measurements"
    TESTS = "tests"
    PERIODS = "periods"
    SEQUENCE = "sequence"
    SELECTION = "selection"
    PROFILES = "profiles"


RECORD_KINDS = (Kind.RESULTS, Kind.LIFE, Kind.MEASUREMENTS)


class Content(Enum):
    """What a field's cells hold."""

    NAME = auto()
    NAMES = auto()
    WORD = auto()
    CHOICE = auto()
    FLAG = auto()
    NUMBER = auto()
    COUNT = auto()
    DURATION = auto()
    TEMPERATURE = auto()
    TIME = auto()


NUMERIC = (Content.NUMBER, Content.COUNT, Content.DURATION, Content.TEMPERATURE)


@dataclass(frozen=True)
class Field:
    """A column of a kind. A `vague` heading is taken only where the file has no better one.

    A `detail` never costs a record: a cell of it that can't be read is blank, with a warning.
    """

    name: str
    content: Content
    synonyms: str = ""
    vague: str = ""
    required: bool = False
    default: float | None = None
    detail: bool = False


_TEST = Field(
    "test",
    Content.NAME,
    "test name, test case, test case name, test item, test step, step name, tc",
    "name, test id, test case id, test no, test number, step, case, item",
    required=True,
)
_PERIOD_SYNONYMS = "period name, period id, period no, test period, chamber period"
_PERIOD = Field("period", Content.NAME, _PERIOD_SYNONYMS)
_UNIT = Field(
    "unit",
    Content.NAME,
    "serial, serial number, serial no, sn, dut, dut id, dut serial, uut, uut serial number, "
    "unit id, unit serial, board id, board serial",
    "board, device, specimen",
)
_TIME = Field(
    "time",
    Content.TIME,
    "timestamp, date time, start time, started, started at, test date time",
    "date, test date, run date, start date, last run",
)
_COUNT_SYNONYMS = "quantity, qty, occurrences"
_DURATION_SYNONYMS = "duration, test duration, run time, execution time, exec time"
_DURATION = Field("duration_s", Content.DURATION, _DURATION_SYNONYMS, "test time, time", True)
_FIRST = Field("first", Content.FLAG, "run first")
_AFTER = Field("after", Content.NAMES, "run after, predecessor, predecessors")
_DETAILS = (
    Field(
        "attempt",
        Content.COUNT,
        "attempt no, attempt number, test attempt, try no, try number, insertion",
        "try, trial",
        detail=True,
    ),
    Field(
        "station",
        Content.NAME,
        "station id, station name, station no, test station, tester, tester id, tester name, "
        "tester no, workstation",
        "fixture, fixture id, fixture no, test fixture, rig, test rig, bench, test bench, machine, "
        "machine id, equipment, equipment id",
        detail=True,
    ),
    Field(
        "disposition",
        Content.CHOICE,
        "repair result, repair outcome, repair status, repair disposition, rework result",
        "repair, rework, repair action, repair code, debug result, diagnosis, resolution",
        detail=True,
    ),
    Field(
        "control",
        Content.CHOICE,
        "control unit, control board, control sample, control group, is control",
        detail=True,
    ),
    Field(
        "value",
        Content.NUMBER,
        "measured value, measurement value, meas value, test value, numeric value, result value, "
        "actual value",
        "measurement, measured, meas, reading, actual",
        detail=True,
    ),
    Field(
        "low_limit",
        Content.NUMBER,
        "lsl, lower limit, lo limit, lo lim, low lim, limit low, limit min, min limit, lower spec, "
        "lower spec limit, low spec, spec min, min spec, ltl",
        "ll, low, lower, lo, min, minimum, min value",
        detail=True,
    ),
    Field(
        "high_limit",
        Content.NUMBER,
        "usl, upper limit, hi limit, hi lim, high lim, limit high, limit max, max limit, "
        "upper spec, upper spec limit, high spec, spec max, max spec, utl",
        "ul, hl, high, upper, hi, max, maximum, max value",
        detail=True,
    ),
)

_STRESSES = (
    Field(
        "temperature_c",
        Content.TEMPERATURE,
        "temperature, temp",
        "celsius, fahrenheit, kelvin, deg c, deg f, degrees c, degrees f, test temperature, "
        "test temp, oven temperature, oven temp, chamber temperature, chamber temp",
    ),
    Field("voltage", Content.NUMBER, "volts, volt"),
    Field(
        "humidity_pct",
        Content.NUMBER,
        "humidity, rh, rh pct, relative humidity, humidity rh, humidity percent",
        detail=True,
    ),
    Field("t_min_c", Content.TEMPERATURE, "min temp, min temperature, temp min", detail=True),
    Field("t_max_c", Content.TEMPERATURE, "max temp, max temperature, temp max", detail=True),
    Field("cycles_per_day", Content.NUMBER, "cycles a day, cycles day", detail=True),
)
LIFE_STRESSES = tuple(field.name for field in _STRESSES)
_PROFILE = Field("profile", Content.NAME, "profile name, profile id, step profile", detail=True)

FIELDS: dict[Kind, tuple[Field, ...]] = {
    Kind.RESULTS: (
        _TEST,
        Field(
            "outcome",
            Content.WORD,
            "result, verdict, test result, test outcome, pass fail, ok ng, judgement, judgment",
            "status, test status, state",
            required=True,
        ),
        _PERIOD,
        # Beside a result, a frequency is a measurement.
        Field("count", Content.COUNT, _COUNT_SYNONYMS, default=1),
        _UNIT,
        _TIME,
        Field("elapsed_s", Content.DURATION, "elapsed, elapsed time"),
        Field("duration_s", Content.DURATION, _DURATION_SYNONYMS),
        Field(
            "batch", Content.NAME, "batch id, batch no, batch number", "lot, cycle, run id, build"
        ),
        Field("record_id", Content.NAME, "result id, uuid"),
        *_DETAILS,
    ),
    Kind.LIFE: (
        Field(
            "time",
            Content.NUMBER,
            "life, lifetime, time to failure, ttf, failure time, time upper",
            "hours, cycles, age",
            required=True,
        ),
        Field("status", Content.WORD, "state, event, censoring", "outcome, result"),
        Field("time_lower", Content.NUMBER, "lower time, last inspection, last inspected"),
        Field(
            "count",
            Content.COUNT,
            f"{_COUNT_SYNONYMS}, frequency, freq",
            "units, number of units, no of units, num units, n units, unit count, number in state",
            default=1,
        ),
        *_STRESSES,
        _UNIT,
        Field("study", Content.NAME, "study name"),
        Field("mode", Content.NAME, "failure mode, fail mode, failure mechanism", detail=True),
        _PROFILE,
        Field("value", Content.NUMBER, "measured value, degradation", "reading", detail=True),
    ),
    Kind.PROFILES: (
        _PROFILE,
        Field("start", Content.NUMBER, "start time, from", required=True),
        Field("end", Content.NUMBER, "end time, to, until, stop"),
        *_STRESSES,
    ),
    Kind.MEASUREMENTS: (
        Field("quantity", Content.NAME, "parameter, characteristic, variable", required=True),
        Field("value", Content.NUMBER, "measured value, reading", required=True),
        _UNIT,
        _TIME,
    ),
    Kind.TESTS: (
        _TEST,
        _DURATION,
        _PERIOD,
        Field("priority", Content.NUMBER, "prio", default=1),
        _FIRST,
        Field("mandatory", Content.FLAG, "must run"),
        _AFTER,
        Field("requires", Content.NAMES, "needs"),
        Field("aliases", Content.NAMES, "alias, formerly, old name, old names, previous name"),
        Field("retired", Content.FLAG, "obsolete"),
    ),
    Kind.PERIODS: (
        Field("period", Content.NAME, _PERIOD_SYNONYMS, "name", required=True),
        Field("condition", Content.NAME, "test condition", required=True),
        Field("length_s", Content.DURATION, "length, period length", "duration", required=True),
        Field("limit_s", Content.DURATION, "limit, time limit"),
    ),
    Kind.SEQUENCE: (
        _TEST,
        _DURATION,
        Field("target_s", Content.DURATION, "target, target time, due"),
        Field("weight", Content.NUMBER, default=0),
        Field("early_weight", Content.NUMBER, "earliness weight"),
        Field("late_weight", Content.NUMBER, "tardiness weight"),
        _AFTER,
        _FIRST,
    ),
    Kind.SELECTION: (
        _TEST,
        Field("period", Content.NAME, _PERIOD_SYNONYMS, required=True),
        Field("runs", Content.COUNT, default=1),
    ),
}

_NEEDED_COLUMNS: dict[Kind, list[tuple[str, ...]]] = {
    Kind.LIFE: [("status", "value"), ("status", "unit")],
    Kind.PROFILES: [("end",)],
    Kind.SEQUENCE: [("target_s",), ("weight", "early_weight"), ("weight", "late_weight")],
}


def has_limits(present: Collection[str]) -> bool:
    """Whether these fields hold a value and a limit, from which a verdict follows."""
    return "value" in present and ("low_limit" in present or "high_limit" in present)


def missing_fields(kind: Kind, present: set[str]) -> list[tuple[str, ...]]:
    """The columns that a table lacks. Any one name of each tuple would do."""
    needed: list[tuple[str, ...]] = [(field.name,) for field in FIELDS[kind] if field.required]
    if kind is Kind.RESULTS and has_limits(present):
        needed.remove(("outcome",))
    return [names for names in needed + _NEEDED_COLUMNS.get(kind, []) if present.isdisjoint(names)]
