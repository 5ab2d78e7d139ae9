"""Writes invented TestStand reports. One description of a unit gives each of the four dialects."""

from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

DIALECTS = ("2.02", "5.00", "6.01", "native")
_NAMESPACES = {
    "2.02": "http://www.ieee.org/ATML/2007/TestResults",
    "5.00": "urn:IEEE-1636.1:2011:01:TestResults",
    "6.01": "urn:IEEE-1636.1:2013:TestResults",
}
_SKIPPED = {
    "2.02": 'value="Aborted" qualifier="Skipped"',
    "5.00": 'value="UserDefined" qualifier="Skipped"',
    "6.01": 'value="NotStarted"',
}
_FILE = r"C:\Sequences\Board.seq"


@dataclass
class Step:
    """`measured` holds (value, comparison, low, high). `loop` is ("NumLoops" or "LoopIndex", n)."""

    name: str
    status: str = "Passed"
    kind: str = "PassFailTest"
    measured: tuple = ()
    steps: tuple = ()
    step_id: str = ""
    loop: tuple = ()
    seconds: int = 2


def call(name, status, *steps, **more):
    return Step(name, status, "SequenceCall", steps=steps, **more)


def action(name, status="Done"):
    return Step(name, status, "Action")


def numeric(name, status, *measured, **more):
    kind = "NumericLimitTest" if len(measured) == 1 else "NI_MultipleNumericLimitTest"
    return Step(name, status, kind, measured, **more)


@dataclass
class Unit:
    serial: str
    status: str
    steps: list
    socket: int = -1
    day: int = 1
    result_filter: str = "True"


def report(dialect, *units):
    """A file's bytes, in the code page that TestStand declares."""
    head = '<?xml version="1.0" encoding="iso-8859-1" ?><?xml-stylesheet href="tr.xsl"?>\n'
    if dialect == "native":
        text = f"{head}<Reports>\n{''.join(map(_native_unit, units))}</Reports>\n"
    elif dialect == "2.02":
        # This version has no collection, so a station appends whole documents.
        text = "".join(head + _atml_unit(dialect, unit) for unit in units)
    else:
        root = "trc:TestResultsCollection"
        body = "".join(_atml_unit(dialect, unit) for unit in units)
        text = f'{head}<{root} xmlns:trc="{_NAMESPACES[dialect]}Collection">\n{body}</{root}>\n'
    return text.encode("latin-1")


def _atml_unit(dialect, unit):
    steps = unit.steps
    if dialect == "2.02":
        steps = [call("MainSequence Callback", unit.status, *steps)]
    return (
        f'<tr:TestResults xmlns:tr="{_NAMESPACES[dialect]}" xmlns:c="c" xmlns:ts="ts">\n'
        f'<tr:ResultSet ID="1" name="{_FILE}">{_outcome(dialect, unit.status)}\n'
        + "".join(_atml_step(dialect, step, unit.day) for step in steps)
        + "</tr:ResultSet>\n<tr:TestStation><c:SerialNumber>FT-1</c:SerialNumber></tr:TestStation>"
        f"<tr:UUT><c:SerialNumber>{escape(unit.serial)}</c:SerialNumber></tr:UUT><tr:Extension>"
        f'<ts:TSResultSetProperties><ts:TestSocketIndex value="{unit.socket}"/><c:Collection>'
        f'<c:Item name="ResultFilterExpression"><c:Datum><c:Value>{escape(unit.result_filter)}'
        "</c:Value></c:Datum></c:Item></c:Collection></ts:TSResultSetProperties></tr:Extension>\n"
        "</tr:TestResults>\n"
    )


def _outcome(dialect, status, tag="Outcome"):
    given = f'value="{status}"'
    if status == "Skipped":
        given = _SKIPPED[dialect]
    elif status in ("Error", "Terminated"):
        given = f'value="Aborted" qualifier="{status}"'
    elif tag == "Outcome" and status not in ("Passed", "Failed"):
        given = f'value="UserDefined" qualifier="{status}"'
    return f"<tr:{tag} {given}/>"


def _atml_step(dialect, step, day):
    tag = {"SequenceCall": "TestGroup", "Action": "SessionAction"}.get(step.kind, "Test")
    names, step_id = f"name={quoteattr(step.name)}", quoteattr(step.step_id or step.name)
    own = f"<ts:StepType>{step.kind}</ts:StepType>"
    if tag == "TestGroup":
        caller = "callerName=" + quoteattr(step.name)
        if dialect == "2.02":
            caller = "userDefinedType=" + quoteattr(f"SequenceCallStepName = '{step.name}'")
        names = f'name="{_FILE}#Sub" {caller}'
    if dialect == "2.02":
        own += f"<ts:StepId>{step_id}</ts:StepId>"
    else:
        names += f" testReferenceID={step_id}"
        own += f'<ts:TotalTime value="{step.seconds}"/>'
    if step.loop:
        own += '<ts:LoopingProperties><ts:{} value="{}"/></ts:LoopingProperties>'.format(*step.loop)
    at = f"2026-03-{day:02}T08:00"
    return (
        f'<tr:{tag} ID="2" {names} startDateTime="{at}:00" endDateTime="{at}:{step.seconds:02}">'
        f"<tr:Extension><ts:TSStepProperties>{own}</ts:TSStepProperties></tr:Extension>"
        + _outcome(dialect, step.status, "ActionOutcome" if tag == "SessionAction" else "Outcome")
        + "".join(_atml_measurement(*each) for each in step.measured)
        + "\n"
        + "".join(_atml_step(dialect, each, day) for each in step.steps)
        + f"</tr:{tag}>\n"
    )


def _atml_measurement(value, comparison, low, high):
    def limit(tag, comparator, number):
        return f'<c:{tag} comparator="{comparator}"><c:Datum value="{number}"/></c:{tag}>'

    limits = limit("SingleLimit", comparison, low)
    if len(comparison) == 4:
        pair = limit("Limit", comparison[:2], low) + limit("Limit", comparison[2:], high)
        joint = "AND" if comparison[0] == "G" else "OR"
        limits = f'<c:LimitPair operator="{joint}">{pair}</c:LimitPair>'
    return (
        f'<tr:TestResult name="Numeric"><tr:TestData><c:Datum value="{value}"/></tr:TestData>'
        f"<tr:TestLimits><tr:Limits>{limits}</tr:Limits></tr:TestLimits></tr:TestResult>"
    )


def _props(**members):
    """A member is a value, a dictionary of members, or a list of results."""
    text = ""
    for name, member in members.items():
        if isinstance(member, dict):
            inside = _props(**member)
        elif isinstance(member, list):
            decoy = _props(Status="Failed", PassFail="False", TS={"StepName": "Never ran"})
            inside = f"<ArrayElementPrototype>{decoy}</ArrayElementPrototype>"
            inside += "".join(f"\n<Value><Prop>{each}</Prop></Value>" for each in member)
        else:
            inside = f"<Value>{escape(str(member))}</Value>"
        text += f"<Prop Name='{name}'>{inside}</Prop>"
    return text


def _native_step(step):
    own = {"StepName": step.name, "StepType": step.kind, "StepId": step.step_id or step.name}
    own |= {"StartTime": 100, "TotalTime": step.seconds} | dict([step.loop] if step.loop else [])
    if step.kind == "SequenceCall":
        own["SequenceCall"] = {"ResultList": [_native_step(each) for each in step.steps]}
    values = [
        (value, {"Comp": comparison, "Limits": {"Low": low, "High": "" if high is None else high}})
        for value, comparison, low, high in step.measured
    ]
    more = {"Measurement": [_props(Data=value, **rest) for value, rest in values]} if values else {}
    if len(values) == 1:
        more = {"Numeric": values[0][0], **values[0][1]}
    return _props(Status=step.status, TS=own, **more)


def _native_unit(unit):
    main = _native_step(call("MainSequence Callback", unit.status, *unit.steps))
    about = _props(
        UUT={"SerialNumber": unit.serial, "TestSocketIndex": unit.socket},
        StationInfo={"StationID": "FT-1"},
        StartDate={"Year": 2026, "Month": 3, "MonthDay": unit.day},
        StartTime={"Hours": 8, "Minutes": 0, "Seconds": 0},
        ReportOptions={"ResultFilterExpression": unit.result_filter},
    )
    return (
        f"<Report Type='UUT' UUTResult='{unit.status}'>\n"
        f"<Prop Type='TEResult'>{main}</Prop>\n{about}</Report>\n"
    )


def board(serial="SN1", radio="Passed", **more):
    """A unit with each kind of step."""
    steps = [
        action("Power on"),
        numeric("Rail 3V3", "Passed", (3.3, "GELE", 3.2, 3.4)),
        call("Radio", radio, action("Tune"), Step("Sensitivität", radio, seconds=30)),
        Step("Diagnose", "Skipped"),
    ]
    return Unit(serial, radio, steps, **more)
