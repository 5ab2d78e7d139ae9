"""The board example: an invented line, its past results, and three more nights to drop in."""

import hashlib
from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from random import Random

from relplan.tasks.create import EXAMPLE_DATE, Start, start_for_products
from relplan.tasks.stages import Step
from relplan.testplan import Programme, select, summarise_history
from relplan.workspace import Workspace, read_parameters

PRODUCT = "board"
_SETTINGS = {"max_escapes_ppm": 2000, "max_cut": 0.5, "cost_per_hour": 12, "currency": "EUR"}
_FIRST_DAY, _UNCUT_DAYS, _BOARDS_A_DAY = datetime(2025, 11, 1, 6, tzinfo=UTC), 12, 200

_PERIODS = ("ambient", "hot")
_SECONDS = {
    "boot": 20,
    "rail_3v3": 10,
    "clock": 30,
    "memory_quick": 40,
    "memory_march": 180,
    "flash_verify": 120,
    "ethernet": 45,
    "serdes_loopback": 150,
    "usb": 25,
    "radio_power": 35,
    "fan_speed": 60,
    "cpu_stress": 240,
}
_ENTRIES = [(test, period) for period in _PERIODS for test in _SECONDS]
Entry = tuple[str, str]

# Each defect's share of the boards, the tests that it fails, and in which periods.
_DEFECTS = (
    (0.012, ("memory_quick", "memory_march", "cpu_stress"), _PERIODS),
    (0.006, ("rail_3v3", "cpu_stress"), _PERIODS),
    (0.005, ("boot", "flash_verify"), _PERIODS),
    (0.004, ("serdes_loopback",), ("hot",)),
    (0.003, ("ethernet", "serdes_loopback"), _PERIODS),
    (0.003, ("radio_power",), ("ambient",)),
)
# Each measured test's mean, its change in a day, its standard deviation, and its limits.
_MEASURED = {
    "rail_3v3": (3.3, 0, 0.012, 3.2, 3.4),
    "clock": (2, 0.25, 2, -20, 20),
    "radio_power": (17.6, 0, 0.17, 17, 19),
}
_WORN_STATION, _WORN_ENTRY, _WORN_SHARE = "ST3", ("ethernet", "ambient"), 0.04
_NEW_DEFECT_SHARE = 0.06

_HEADER = (
    "serial,batch,time,station,attempt,control,period,test,outcome,disposition,"
    "value,low_limit,high_limit\n"
)
_README = """\
# The board example

The line and all its results are invented. `nights/` holds three more days, on which the stations
ran the first plan. Copy one file at a time into `data/inbox/`, and run `relplan run`.

1. A quiet day.
2. A new defect, behind a test that the plan skips. A control unit shows it.
3. The stations run that test again.
"""


def board_start() -> Start:
    """The days on which every board ran every test."""
    length_s = sum(_SECONDS.values())
    tables = {
        "tests.csv": ["test,duration_s", *(f"{test},{s}" for test, s in _SECONDS.items())],
        "periods.csv": ["period,condition,length_s", *(f"{p},{p},{length_s}" for p in _PERIODS)],
    }
    files = start_for_products({PRODUCT: _SETTINGS}) | {"data/README.md": _README.encode()}
    for name, lines in tables.items():
        files[f"data/catalogue/{PRODUCT}/{name}"] = "\n".join([*lines, ""]).encode()
    past = _HEADER + "".join(row for day in range(_UNCUT_DAYS) for row in _day(day))
    return Start(
        files, {"invented-past.csv": past.encode()}, delivered=EXAMPLE_DATE, later_files=_nights
    )


def _nights(workspace: Workspace) -> dict[str, bytes]:
    """The later days. Their stations obey the first plan, so its tests are chosen here."""
    step = Step(workspace, read_parameters(workspace), PRODUCT, lambda done, total: None)
    line = step.line()
    chosen = select(line, summarise_history(line, step.log(), step.settings), step.settings)
    tests = {(t.test, period.period): t for period in chosen.periods for t in period.tests}
    runs = {entry for entry, test in tests.items() if test.runs}
    hidden = min(tests, key=lambda entry: (entry in runs, tests[entry].failures, entry[1] != "hot"))
    files = {}
    for night, name in enumerate(("quiet", "new-defect", "covered")):
        planned = runs | {hidden} if name == "covered" else runs
        rows = _day(_UNCUT_DAYS + night, chosen, planned, hidden if night else None)
        files[f"{night + 1}-{name}.csv"] = (_HEADER + "".join(rows)).encode()
    return files


def _day(
    day: int,
    plan: Programme | None = None,
    planned: Collection[Entry] = (),
    new_defect: Entry | None = None,
) -> Iterator[str]:
    draw, unseen = Random(day), True
    for number in range(_BOARDS_A_DAY):
        unit, station = f"SN{day * _BOARDS_A_DAY + number + 1:05d}", f"ST{number % 4 + 1}"
        digest = int(hashlib.sha256(unit.encode()).hexdigest()[:8], 16)
        control = plan is not None and plan.control is not None and digest < plan.control.below
        entries = [entry for entry in _ENTRIES if plan is None or control or entry in planned]
        faults = {
            (test, period)
            for share, tests, periods in _DEFECTS
            if draw.random() < share
            for test in tests
            for period in periods
        }
        # The story needs a control unit to show the new defect on its first day.
        if new_defect and (
            draw.random() < _NEW_DEFECT_SHARE or (control and unseen and not faults)
        ):
            unseen &= not control or bool(faults)
            faults.add(new_defect)
        faults &= set(entries)
        disposition = "repaired" if faults else ""
        if station == _WORN_STATION and draw.random() < _WORN_SHARE and _WORN_ENTRY in entries:
            faults.add(_WORN_ENTRY)
            disposition = disposition or "no_fault_found"
        began = _FIRST_DAY + timedelta(days=day, minutes=3 * number)
        label = "" if plan is None else "yes" if control else "no"
        for attempt, failing in enumerate([faults, set()] if faults else [faults], start=1):
            time = began + timedelta(hours=2 * (attempt - 1))
            for test, period in entries:
                time += timedelta(seconds=_SECONDS[test])
                failed = (test, period) in failing
                yield (
                    f"{unit},{began:%Y-%m-%d},{time:%Y-%m-%dT%H:%M:%SZ},{station},{attempt},"
                    f"{label},{period},{test},{'failed' if failed else 'passed'},"
                    f"{disposition * failed},{_measurement(draw, test, day, failed)}\n"
                )


def _measurement(draw: Random, test: str, day: int, failed: bool) -> str:
    if test not in _MEASURED:
        return ",,"
    mean, drift, deviation, low, high = _MEASURED[test]
    value = min(max(draw.gauss(mean + drift * day, deviation), low), high)
    return f"{2 * low - high if failed else value:.3f},{low},{high}"
