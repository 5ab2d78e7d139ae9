"""JUnit XML. Test cases are counted, and the totals in the headers are ignored."""

from xml.parsers import expat

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.fields import Mapping
from relplan.records.files import damaged
from relplan.records.formats.grid import Grid
from relplan.records.formats.markup import is_xml, parse_xml, without_control_codes
from relplan.records.formats.protocol import File, Format
from relplan.records.formats.readers.junit_runners import (
    Element,
    failed_before_rerun,
    never_started,
    runner_warnings,
    runners_outcome,
    without_parents,
)
from relplan.records.formats.station import property_fields, station_grid

_SUITES = ("testsuites", "testsuite")
_VERDICTS = {"error": "error", "failure": "failed", "skipped": "skipped"}  # strongest first
_ATTEMPTS = {
    "flakyFailure": "failed",
    "rerunFailure": "failed",
    "rerun": "failed",
    "flakyError": "error",
    "rerunError": "error",
}
_NO_VERDICT = ("", "run", "completed")
_NEVER_RAN = ("disabled", "notrun", "suppressed", "skipped", "ignored", "pending")


def read_junit(file: File) -> Grid:
    """One row for each test case, and one for each of its earlier attempts that went wrong."""
    data, source, mapping = file.data, file.source, file.headings.mapping
    limits.check_size(source, len(data), limits.DOCUMENT_BYTES)
    runs = sum(map(data.count, (b"<testcase", b"<rerun", b"<flaky")))
    limits.check_count(source, runs, limits.TEST_CASES, "test cases")
    records: list[dict[str, str]] = []
    lines: list[int] = []
    latest: dict[tuple[int, str], dict[str, str]] = {}
    cases = without_parents(_read_cases(data, source))
    reruns = failed_before_rerun(cases)
    for case in cases:
        test = case.test_name(mapping)
        shared = {**_fields(case, mapping), "test": test}
        record = {
            **shared,
            "outcome": "failed" if id(case) in reruns else runners_outcome(case) or _outcome(case),
            "duration_s": case.attributes.get("time", ""),
        }
        key = id(case.parent), test
        if key in latest and _is_teardown_error(case):
            if latest[key]["outcome"] != "failed":
                latest[key]["outcome"] = "error"
            continue
        for tag, attributes, line in case.children:
            if tag in _ATTEMPTS:
                attempt = {"outcome": _ATTEMPTS[tag], "duration_s": attributes.get("time", "")}
                records.append(shared | attempt | {"record_id": ""})
                lines.append(line)
        latest[key] = record
        records.append(record)
        lines.append(case.line)
    grid = station_grid(records, lines, "JUnit XML", mapping)
    grid.warnings += [f"{source}, {warning}" for warning in runner_warnings(cases, mapping)]
    return grid


def _read_cases(data: bytes, source: str) -> list[Element]:
    cases: list[Element] = []
    opened: list[Element] = []

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        if not opened and tag not in _SUITES:
            raise InputError(
                f"{source}, line {line}: this XML begins with <{tag}>, so it isn't JUnit XML, "
                "which begins with <testsuites> or <testsuite>. Export JUnit XML or CSV."
            )
        if tag in _SUITES or tag == "testcase":
            opened.append(
                Element(attributes, line, opened[-1] if opened else None, tag == "testcase")
            )
            if tag == "testcase":
                cases.append(opened[-1])
        elif tag == "property":
            opened[-1].properties.append((attributes.get("name", ""), attributes.get("value", "")))
        elif tag in _VERDICTS or tag in _ATTEMPTS:
            opened[-1].children.append((tag, attributes, line))

    def end(tag: str) -> None:
        if tag in _SUITES or tag == "testcase":
            opened.pop()

    text = without_control_codes(data)
    # XML allows nothing before its declaration, but stations write blank lines there.
    if (declaration := text.find(b"<?xml ", 0, 200)) > 0 and not text[:declaration].strip():
        text = text[:declaration] + text[text.find(b"?>") + 2 :]
    try:
        parse_xml(text, source, start, end)
    except expat.ExpatError as error:
        raise damaged(source, "XML", error) from None
    return cases


def _fields(element: Element | None, mapping: Mapping) -> dict[str, str]:
    """Unit, period, time and the like, from the nearest element that states each."""
    if element is None:
        return {}
    if element.fields is None:
        # A `time` attribute is a duration, and a test case's own name is its test's.
        taken: tuple[str, ...] = ("time", "name") if element.is_case else ("time",)
        if never_started(element):
            taken += ("timestamp",)
        stated = [pair for pair in element.attributes.items() if pair[0] not in taken]
        own = property_fields(stated + element.properties, mapping, of_one_test=element.is_case)
        element.fields = _fields(element.parent, mapping) | own
    return element.fields


def _outcome(case: Element) -> str:
    tags = {tag for tag, _, _ in case.children}
    for tag, outcome in _VERDICTS.items():
        if tag in tags:
            return outcome
    stated = [case.attributes.get(key, "").strip().lower() for key in ("status", "result")]
    if any(word in _NEVER_RAN for word in stated):
        return "skipped"
    return next((word for word in stated if word not in _NO_VERDICT), "passed")


def _is_teardown_error(case: Element) -> bool:
    return [tag for tag, _, _ in case.children] == ["error"] and any(
        "teardown" in value.lower() for value in case.children[0][1].values()
    )


# It takes any XML, so as to say why that is not JUnit XML.
FORMAT = Format((".xml",), is_xml, read_junit, one_run=True)
