"""What single test runners mean by their JUnit XML, where that isn't what it says."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from relplan.records.fields import Mapping, word_key

_EPOCH = re.compile(r"(1970-01-01|1969-12-31)T\d\d:[034][05]:00(\.0+)?Z?")
_GO_TEST = re.compile(r"(Test|Example|Fuzz|Benchmark)\w*(/|$)")
_ROBOT_MESSAGES = {
    "skipped": re.compile(
        r"(Critical f|F)ailure occurred and exit-on-failure mode is in use"
        r"|Error occurred and exit-on-error mode is in use"
        r"|Test execution stopped due to a fatal error"
    ),
    "error": re.compile(
        r"(Parent suite setup|Parent suite teardown|Setup|Teardown) failed:\s"
        r"|Execution terminated by signal"
    ),
}


@dataclass
class Element:
    """A suite or a test case."""

    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    is_case: bool
    properties: list[tuple[str, str]] = field(default_factory=list)
    children: list[tuple[str, dict[str, str], int]] = field(default_factory=list)
    fields: dict[str, str] | None = None

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()

    def suites(self) -> list["Element"]:
        """The elements round it, from the outermost in."""
        return [*self.parent.suites(), self.parent] if self.parent else []

    def suite_name(self) -> str:
        return ".".join(
            filter(None, (each.get("name") for each in self.suites()[1:] or self.suites()))
        )

    def test_name(self, mapping: Mapping) -> str:
        """`classname.name`, or the parts that the mapping lists."""
        parts = mapping.columns.get("test")
        if not isinstance(parts, tuple) or not set(parts) <= {"suite", "classname", "name"}:
            parts = "classname", "name"
        names = (self.suite_name() if part == "suite" else self.get(part) for part in parts)
        return ".".join(filter(None, names)) if self.get("name") else ""

    def went_wrong(self) -> bool:
        return any(tag in ("failure", "error") for tag, _, _ in self.children)


def never_started(element: Element) -> bool:
    """GoogleTest dates what it never ran at 1970 exactly, even where it calls that completed."""
    stamp = element.get("timestamp")
    return stamp.startswith("19") and bool(_EPOCH.fullmatch(stamp)) and not _seconds(element)


def runners_outcome(case: Element) -> str | None:
    """The outcome of a case that its runner reports as something else."""
    if not case.children:
        return "skipped" if case.get("status") == "run" and never_started(case) else None
    tag, attributes, _ = case.children[0]
    if tag != "failure" or len(case.children) > 1:
        return None
    # Robot Framework fails each test that it doesn't get to.
    message = attributes.get("message", "")
    return next((word for word, said in _ROBOT_MESSAGES.items() if said.match(message)), None)


def without_parents(cases: list[Element]) -> list[Element]:
    """Leave out each case that holds others, as Go's do, unless it went wrong by itself."""
    named = {(id(case.parent), case.get("classname"), case.get("name")): case for case in cases}
    inner: dict[int, list[Element]] = defaultdict(list)
    for case in cases:
        name = case.get("name")
        if case.parent and case.parent.is_case:
            inner[id(case.parent)].append(case)
        while "/" in name and _GO_TEST.match(name):
            name = name.rpartition("/")[0]
            if parent := named.get((id(case.parent), case.get("classname"), name)):
                inner[id(parent)].append(case)
                break
    if not inner:
        return cases
    parents = {
        (id(case.parent), case.get("classname"), case.get("name")): inner[id(case)]
        for case in cases
        if id(case) in inner
    }
    kept, own_times = [], []
    for case in cases:
        held = parents.get((id(case.parent), case.get("classname"), case.get("name")))
        if held is None:
            kept.append(case)
        elif case.went_wrong() and not any(each.went_wrong() for each in held):
            own_times.append((case, max(_seconds(case) - sum(map(_seconds, held)), 0)))
            kept.append(case)
    for case, seconds in own_times:
        case.attributes["time"] = f"{seconds:.6f}"
    return kept


def failed_before_rerun(cases: list[Element]) -> set[int]:
    """The `id` of each attempt that pytest-rerunfailures wrote with no verdict.

    Such an attempt looks like a pass, but the suite's count of tests leaves it out.
    """
    suites: dict[int, list[Element]] = defaultdict(list)
    for case in cases:
        suites[id(case.parent)].append(case)
    found: set[int] = set()
    for own in suites.values():
        names = {each.get("name") for each in own[0].suites()}
        counted = own[0].parent.get("tests") if own[0].parent else ""
        if names.isdisjoint(("pytest", "pytest tests")) or not re.fullmatch("[0-9]{1,9}", counted):
            continue
        last = {(case.get("classname"), case.get("name")): case for case in own}
        earlier = [
            case
            for case in own
            if not case.children and last[case.get("classname"), case.get("name")] is not case
        ]
        if int(counted) + len(earlier) <= len(own):
            found.update(map(id, earlier))
    return found


def runner_warnings(cases: list[Element], mapping: Mapping) -> list[str]:
    """Warnings on what the report leaves open, each beginning with its line."""
    warnings = []
    first: dict[tuple[str, object], Element] = {}
    for case in cases:
        board = tuple((case.fields or {}).get(name) for name in ("unit", "period", "batch"))
        other = first.setdefault((case.test_name(mapping), board), case)
        if other.parent is not case.parent and other.suite_name() != case.suite_name():
            warnings.append(
                f"line {case.line}: {case.test_name(mapping)!r} is in the suites "
                f"{other.suite_name()!r} and {case.suite_name()!r}, and counts as one test and its "
                "retry. If these are different tests, map `columns: {test: [suite, name]}`."
            )
            break
    exits = (
        line
        for case in cases
        for tag, attributes, line in case.children
        if tag == "error" and attributes.get("message", "").startswith("exited with error code")
    )
    if "error" not in map(word_key, mapping.outcomes) and (line := next(exits, None)):
        warnings.append(
            f"line {line}: Bazel calls each failed test an error, which counts as a fault of the "
            "rig. To count it as a fault of the board, map `outcomes: {error: failed}`."
        )
    return warnings


def _seconds(element: Element) -> float:
    return (
        float(text) if re.fullmatch(r"[0-9]{1,12}\.?[0-9]*", text := element.get("time")) else 0.0
    )
