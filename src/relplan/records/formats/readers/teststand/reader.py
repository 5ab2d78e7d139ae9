"""A TestStand report's grid: one row for each test of each unit."""

import re
from collections import Counter
from xml.etree.ElementTree import Element

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.fields import Mapping
from relplan.records.files import damaged
from relplan.records.formats.grid import Grid
from relplan.records.formats.markup import is_xml, line_of, parse_trees, root_name
from relplan.records.formats.protocol import File, Format
from relplan.records.formats.readers.teststand.atml import count_atml_steps, read_atml
from relplan.records.formats.readers.teststand.native import count_native_steps, read_native
from relplan.records.formats.readers.teststand.steps import Measurement, Run, Step, list_tests
from relplan.records.formats.station import property_fields, station_grid
from relplan.wording import list_some

_DIALECTS = {
    "TestResults": ("TestStand ATML", read_atml, count_atml_steps),
    "Report": ("TestStand XML", read_native, count_native_steps),
}
_ROOTS = ("TestResults", "TestResultsCollection", "Reports", "Report")
# Other programs use the same names for their roots.
_SIGNS = re.compile(rb"IEEE-1636|ieee\.org/ATML|<(\w+:)?ResultSet[\s>]|<Prop\s")
_NO_SERIAL = ("", "NONE")


def _is_teststand(file: File) -> bool:
    return is_xml(file) and root_name(file.data) in _ROOTS and bool(_SIGNS.search(file.data))


def read_teststand(file: File) -> Grid:
    """A row's number is the line on which its step begins."""
    source, mapping = file.source, file.headings.mapping
    records: list[dict[str, str]] = []
    lines: list[int] = []
    units_by_warning: dict[str, list[str]] = {}
    attempts: Counter[str] = Counter()
    format_name = ""

    def take(report: Element) -> None:
        nonlocal format_name
        format_name, read, count_steps = _DIALECTS[report.tag]
        run = read(report)
        if count_steps(report) > (run.main.count() if run else 0):
            cause = "this report holds steps that belong to no sequence"
            raise damaged(f"{source}, line {line_of(report)}", format_name, cause)
        if run is None:
            return
        tests = list(list_tests(run.main.steps))
        shared = _shared_fields(run, mapping)
        if unit := shared.get("unit"):
            attempts[unit] += 1
            # An earlier attempt may be in another file, so the first here needn't be the first.
            if attempts[unit] > 1:
                shared.setdefault("attempt", str(attempts[unit]))
        if _failed_unexplained(run, tests):
            shared.setdefault("disposition", "scrapped")
        for warning in _warnings(run, tests):
            units_by_warning.setdefault(warning, []).append(unit or f"line {run.main.line}")
        records.extend(shared | _test_fields(name, step) for name, step in tests)
        lines.extend(step.line for _, step in tests)
        limits.check_count(source, len(records), limits.TEST_CASES, "test cases")

    parse_trees(file.data, source, _DIALECTS.keys(), take)
    if not records:
        raise InputError(
            f"{source}: this TestStand report has no result of any test. Deliver the units' own "
            "reports, and turn on Include Step Results in TestStand's report options."
        )
    grid = station_grid(records, lines, format_name, mapping)
    grid.warnings += [
        f"{source}: {list_some(units, 3)}: {warning}" for warning, units in units_by_warning.items()
    ]
    return grid


def _shared_fields(run: Run, mapping: Mapping) -> dict[str, str]:
    """The report's own serial number and station hold, unless the mapping names others."""
    socket = f" socket {run.socket:g}" if run.socket is not None and run.socket >= 0 else ""
    serial = run.serial.strip()
    own = {"unit": "" if serial in _NO_SERIAL else serial, "station": run.station.strip() + socket}
    stated = property_fields([each for each in run.properties if each[1] != "NONE"], mapping)
    return stated | {
        name: value.strip()
        for name, value in own.items()
        if value and not (name in mapping.columns and name in stated)
    }


def _test_fields(name: str, step: Step) -> dict[str, str]:
    fields = {"test": name, "outcome": step.outcome}
    if step.time:
        fields["time"] = step.time
    # A clock that is set back in mid-step must not cost the result.
    numbers = {"duration_s": step.duration_s if (step.duration_s or 0) >= 0 else None}
    if step.measurements and step.outcome not in ("skipped", "error"):
        nearest = min(step.measurements, key=Measurement.room)
        numbers |= {"value": nearest.value, "low_limit": nearest.low, "high_limit": nearest.high}
    return fields | {key: repr(number) for key, number in numbers.items() if number is not None}


def _failed_unexplained(run: Run, tests: list[tuple[str, Step]]) -> bool:
    return run.main.outcome == "failed" and all(step.outcome != "failed" for _, step in tests)


def _warnings(run: Run, tests: list[tuple[str, Step]]) -> list[str]:
    found = {
        "the report has no result of any test, so it is left out.": not tests,
        "the unit failed, although none of its recorded tests did. It doesn't count as good, but "
        "nothing shows which test caught it. Record the result of every test.": (
            tests and _failed_unexplained(run, tests)
        ),
        "a sequence call failed with no test recorded in it, so the call counts as the test. "
        "Record the results of that sequence.": any(step.is_call for _, step in tests),
        "the run was broken off, so its later tests are missing.": run.main.outcome == "error",
        f"the report lists only the steps for which {run.result_filter[:80]!r} holds. If that "
        "hides passes, the failure rates are too high. Set TestStand's result filter to All "
        "Results.": run.result_filter.strip().casefold() not in ("", "true"),
    }
    return [warning for warning, holds in found.items() if holds]


FORMAT = Format((".xml", ".atml"), _is_teststand, read_teststand, one_run=True)
