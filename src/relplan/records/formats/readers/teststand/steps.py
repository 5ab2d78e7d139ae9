"""A unit's run of a TestStand sequence, and which of its steps are tests."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

_OUTCOMES = {
    "passed": "passed",
    "failed": "failed",
    **dict.fromkeys(("skipped", "notstarted"), "skipped"),
    **dict.fromkeys(
        ("error", "aborted", "terminated", "interrupted", "running", "looping", "unknown"), "error"
    ),
}
DONE = "done"
"""The status of a step that judges nothing."""


class Measurement(NamedTuple):
    value: float
    low: float | None = None
    high: float | None = None

    def room(self) -> float:
        """The distance to the nearer limit, as a share of the range or else of that limit."""
        low, high = self.low, self.high
        scale = abs((high or 0) - (low or 0)) or 1
        above = math.inf if low is None else self.value - low
        return min(above, math.inf if high is None else high - self.value) / scale


@dataclass
class Step:
    """One step's result, with the results of the sequence that it called.

    A step that is set to loop has a result that `sums_loop`, and may have one `in_loop` for each
    time round. An action is no test, unless it ends with a verdict.
    """

    name: str
    status: str
    line: int
    step_id: str = ""
    is_call: bool = False
    is_action: bool = False
    sums_loop: bool = False
    in_loop: bool = False
    time: str = ""
    duration_s: float | None = None
    measurements: list[Measurement] = field(default_factory=list)
    steps: list["Step"] = field(default_factory=list)

    @property
    def outcome(self) -> str:
        """relplan's word. A status of the site's own stays as it is, for a mapping to explain."""
        return _OUTCOMES.get(self.status.casefold(), self.status)

    def count(self) -> int:
        """How many steps this is, with all that are in it."""
        return 1 + sum(step.count() for step in self.steps)


@dataclass
class Run:
    """One unit's report. `properties` are what else it says of the unit and the station."""

    serial: str
    station: str
    socket: float | None
    properties: list[tuple[str, str]]
    result_filter: str
    main: Step


def list_tests(steps: list[Step], path: str = "") -> Iterator[tuple[str, Step]]:
    """Each test, named after the calls that led to it."""
    for step in _once_each(list(_told_apart(steps))):
        name = path + step.name if step.name else ""
        inside = list(list_tests(step.steps, f"{name}/" if name else path))
        if step.is_call:
            # A call only repeats its tests' verdict. If they weren't recorded, its failure is all
            # that there is.
            is_test = step.outcome == "failed" and not inside
        elif step.is_action:
            is_test = step.outcome in ("passed", "failed")
        else:
            is_test = step.status.casefold() != DONE
        if is_test:
            yield name, step
        yield from inside


def _told_apart(steps: list[Step]) -> Iterator[Step]:
    """Different steps of one name are numbered. A step that runs again keeps its name."""
    namesakes: dict[str, dict[str, int]] = {}
    for step in steps:
        known = namesakes.setdefault(step.name, {})
        number = known.setdefault(step.step_id, len(known) + 1) if step.step_id else 1
        yield replace(step, name=f"{step.name} #{number}") if step.name and number > 1 else step


def _once_each(steps: list[Step]) -> Iterator[Step]:
    """A looping test counts by its final verdict, and a looping call by the tests in each round."""
    summed = {step.name for step in steps if step.sums_loop}
    rounds = {step.name: step for step in steps if step.in_loop and not step.sums_loop}
    for step in steps:
        last = rounds.get(step.name)
        if step.sums_loop and last:
            if not last.is_call:
                yield replace(step, measurements=step.measurements or last.measurements)
        elif step.is_call or not (last and step.in_loop and step.name in summed):
            yield step


def read_number(text: str | None) -> float | None:
    """A finite number in any of TestStand's formats, which include `0x1f` and `1,5`."""
    text = (text or "").strip().lower()
    try:
        based = re.fullmatch(r"-?0[xbc][\da-f]{1,64}", text)
        number = int(text.replace("0c", "0o") if "x" not in text else text, 0) if based else None
        value = float(text.replace(",", ".") if number is None else number)
    except ValueError:
        return None
    return value if math.isfinite(value) else None
