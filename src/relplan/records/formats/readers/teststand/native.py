"""TestStand's own XML, in which everything is a `Prop` with a name.

Only an array's `Value` elements are read: its `ArrayElementPrototype` is a step that never ran.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from relplan.records.formats.markup import line_of
from relplan.records.formats.readers.teststand.steps import Measurement, Run, Step, read_number

_TEST_PROPERTIES = ("PassFail", "Numeric", "String", "Measurement")
_START = {
    "StartDate": ("Year", "Month", "MonthDay"),
    "StartTime": ("Hours", "Minutes", "Seconds", "Milliseconds"),
}


def read_native(report: Element) -> Run | None:
    """The run in a `Report` element. One that only sums up a batch has none."""
    result = report.find("Prop[@Type='TEResult']")
    if result is None:
        return None
    main = _read_step(result, _start(report), read_number(_text(result, "TS", "StartTime")))
    main.status = report.get("UUTResult") or main.status
    described = [
        each
        for path in (("StationInfo", "AdditionalData"), ("UUT", "AdditionalData"), ("UUT",))
        for each in _members(report, *path)
    ]
    return Run(
        serial=_text(report, "UUT", "SerialNumber"),
        station=_text(report, "StationInfo", "StationID"),
        socket=read_number(_text(report, "UUT", "TestSocketIndex")),
        properties=[(each.get("Name", ""), each.findtext("Value", "")) for each in described],
        result_filter=_text(report, "ReportOptions", "ResultFilterExpression"),
        main=main,
    )


def count_native_steps(element: Element) -> int:
    """The results of steps, wherever they lie."""
    inside = (each for each in element if each.tag != "ArrayElementPrototype")
    return sum((each.get("Name") == "TS") + count_native_steps(each) for each in inside)


def _read_step(result: Element, start: datetime | None, zero_s: float | None) -> Step:
    """`zero_s` is what the engine's clock, which times the steps, showed at the `start`."""
    own = {each.get("Name"): each.findtext("Value", "") for each in _members(result, "TS")}
    step_type = own.get("StepType", "")
    is_test = "test" in step_type.casefold() or any(
        each.get("Name") in _TEST_PROPERTIES for each in result
    )
    measured = [_measurement(result, "Numeric")]
    measured += [_measurement(each, "Data") for each in _elements(result, "Measurement")]
    return Step(
        name=own.get("StepName", "").strip(),
        status=_text(result, "Status"),
        line=line_of(result),
        step_id=own.get("StepId", ""),
        is_call=step_type == "SequenceCall" or ("SequenceCall" in own and not is_test),
        is_action=not is_test,
        sums_loop="NumLoops" in own,
        in_loop="LoopIndex" in own,
        time=_time(start, zero_s, read_number(own.get("StartTime"))),
        duration_s=read_number(own.get("TotalTime")),
        measurements=[each for each in measured if each],
        steps=[
            _read_step(each, start, zero_s)
            for call in ("SequenceCall", "PostAction")
            for each in _elements(result, "TS", call, "ResultList")
        ],
    )


def _measurement(holder: Element, name: str) -> Measurement | None:
    value = read_number(_text(holder, name))
    if value is None:
        return None
    low, high = (read_number(_text(holder, "Limits", side)) for side in ("Low", "High"))
    match _text(holder, "Comp").upper():
        case "GELE" | "GELT" | "GTLE" | "GTLT":
            return Measurement(value, low, high)
        case "GE" | "GT":
            return Measurement(value, low)
        case "LE" | "LT":
            # TestStand keeps a lone limit in Low, whichever side it is on.
            return Measurement(value, None, high if low is None else low)
    return Measurement(value)


def _start(report: Element) -> datetime | None:
    try:
        year, month, day, hour, minute, second, milliseconds = (
            int(_text(report, group, name) or 0) for group in _START for name in _START[group]
        )
        return datetime(year, month, day, hour, minute, second, 1000 * milliseconds)
    except (ValueError, OverflowError):
        return None


def _time(start: datetime | None, zero_s: float | None, clock_s: float | None) -> str:
    if start is None:
        return ""
    since_s = 0 if zero_s is None or clock_s is None else clock_s - zero_s
    try:
        return (start + timedelta(seconds=since_s)).isoformat(timespec="milliseconds")
    except OverflowError:
        return ""


def _find(holder: Element, *names: str) -> Element | None:
    if not names:
        return holder
    found = next((each for each in holder if each.get("Name") == names[0]), None)
    return None if found is None else _find(found, *names[1:])


def _text(holder: Element, *names: str) -> str:
    found = _find(holder, *names)
    return "" if found is None else found.findtext("Value", "").strip()


def _members(holder: Element, *names: str) -> list[Element]:
    found = _find(holder, *names)
    return [] if found is None else found.findall("Prop")


def _elements(holder: Element, *names: str) -> Iterator[Element]:
    found = _find(holder, *names)
    return iter(()) if found is None else found.iterfind("Value/Prop")
