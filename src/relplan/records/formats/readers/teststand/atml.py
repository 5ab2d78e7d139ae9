"""ATML test results (IEEE 1636.1), as TestStand writes versions 2.02, 5.00 and 6.01."""

import re
from dataclasses import replace
from datetime import datetime
from xml.etree.ElementTree import Element

from relplan.records.formats.markup import line_of
from relplan.records.formats.readers.teststand.steps import (
    DONE,
    Measurement,
    Run,
    Step,
    read_number,
)

_STEPS = ("Test", "TestGroup", "SessionAction")
_CALLER = re.compile(r"SequenceCallStepName\s*=\s*'(.*)'", re.DOTALL)
_MAIN_CALL = "MainSequence Callback"
_OWN = "Extension/TSStepProperties/"


def read_atml(results: Element) -> Run | None:
    """The run in a `TestResults` element. One that only sums up a batch has none."""
    main = results.find("ResultSet")
    if main is None:
        return None
    stated = [
        (each.tag, each.get("value") or each.text or "")
        for each in results.iterfind("Extension/TSResultSetProperties/*")
    ]
    items = [*results.iterfind("TestStation//Item"), *results.iterfind("UUT//Item")]
    result_filter = results.find(".//Item[@name='ResultFilterExpression']")
    return Run(
        serial=results.findtext("UUT/SerialNumber", ""),
        station=results.findtext("TestStation/SerialNumber", ""),
        socket=read_number(dict(stated).get("TestSocketIndex")),
        properties=stated + [(item.get("name", ""), _datum(item)) for item in items],
        result_filter="" if result_filter is None else _datum(result_filter),
        main=_read_main(main),
    )


def count_atml_steps(results: Element) -> int:
    """The results of steps, wherever they lie."""
    return sum(each.tag in _STEPS and "name" in each.attrib for each in results.iter())


def _read_main(result_set: Element) -> Step:
    """Version 2.02 alone puts the main sequence in a group, which has the set's own ID."""
    main, steps = _read_step(result_set), []
    for element, step in zip(_children(result_set), main.steps, strict=True):
        is_main = step.is_call and (
            step.name == _MAIN_CALL or element.get("ID", "") == result_set.get("ID")
        )
        steps += step.steps if is_main else [step]
    return replace(main, steps=steps)


def _children(element: Element) -> list[Element]:
    return [child for child in element if child.tag in _STEPS]


def _read_step(element: Element) -> Step:
    is_call = element.tag in ("TestGroup", "ResultSet")
    return Step(
        name=(_caller(element) if is_call else element.get("name", "")).strip(),
        status=_status(element),
        line=line_of(element),
        step_id=element.get("testReferenceID") or element.findtext(f"{_OWN}StepId", ""),
        is_call=is_call,
        is_action=element.tag == "SessionAction",
        sums_loop=element.find(f"{_OWN}LoopingProperties/NumLoops") is not None,
        in_loop=element.find(f"{_OWN}LoopingProperties/LoopIndex") is not None,
        time=element.get("startDateTime", ""),
        duration_s=_duration(element),
        measurements=_measurements(element),
        steps=[_read_step(child) for child in _children(element)],
    )


def _caller(group: Element) -> str:
    """The calling step's name. A group's own is a path on the station, and then `#sequence`."""
    found = _CALLER.search(group.get("userDefinedType", ""))
    called = group.get("name", "")
    return group.get("callerName") or (found[1] if found else re.split(r"(?i)\.seq#", called)[-1])


def _status(element: Element) -> str:
    """ATML has no word for most of TestStand's statuses, so they come as a qualifier."""
    outcome = next((each for each in element if each.tag in ("Outcome", "ActionOutcome")), None)
    if outcome is None:
        return DONE if element.tag == "SessionAction" else ""
    value, qualifier = outcome.get("value", "").strip(), outcome.get("qualifier", "").strip()
    if value == "Passed" and outcome.get("forced") in ("true", "1"):
        return "Skipped"
    if value == "UserDefined" or qualifier.casefold() in ("skipped", DONE):
        return value if value == "Failed" else qualifier or value
    return value


def _duration(element: Element) -> float | None:
    if (total := element.find(f"{_OWN}TotalTime")) is not None:
        return read_number(total.get("value"))
    try:
        start, end = (
            datetime.fromisoformat(element.get(key, "")) for key in ("startDateTime", "endDateTime")
        )
        return (end - start).total_seconds()
    except (ValueError, TypeError):
        return None


def _measurements(test: Element) -> list[Measurement]:
    """The numbers that were judged. A step may log others, such as the button that was pressed."""
    found = []
    for result in test.iterfind("TestResult"):
        datum = result.find("TestData/Datum")
        value = None if datum is None else read_number(datum.get("value"))
        is_judged = result.find("TestLimits") is not None
        if value is not None and (is_judged or result.get("name", result.get("ID")) == "Numeric"):
            found.append(Measurement(value, *_limits(result)))
    return found


def _limits(result: Element) -> tuple[float | None, float | None]:
    """A pair that is joined by OR passes what lies outside it, and so gives no range."""
    sides: dict[str, float | None] = {}
    for path in ("SingleLimit", "LimitPair[@operator='AND']/Limit"):
        for limit in result.iterfind(f"TestLimits/Limits/{path}"):
            sides[limit.get("comparator", "")[:1]] = read_number(_datum(limit))
    return sides.get("G"), sides.get("L")


def _datum(parent: Element) -> str:
    datum = parent.find("Datum")
    return "" if datum is None else datum.get("value") or datum.findtext("Value", "")
