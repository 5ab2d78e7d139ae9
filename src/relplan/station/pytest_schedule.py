"""The order of pytest's items: the plan's, as far as the suite's marks and fixtures allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pytest

from relplan.station.pytest_marks import Links, order_ranks, predecessors, prerequisites
from relplan.station.results_file import Outcome

Groups = Mapping[str, list[pytest.Item]]


@dataclass(eq=False)
class Run:
    """One row of the results: a test with all its cases. `cases_left` have yet to end."""

    test: str
    cases_left: int
    outcomes: set[Outcome] = field(default_factory=set)
    duration_s: float = 0.0


class Step(NamedTuple):
    """One case of a run."""

    run: Run
    item: pytest.Item


class Schedule(NamedTuple):
    """`added` has each test that the plan skips, with the test that depends on it."""

    steps: list[Step]
    added: dict[str, str]
    moved_by_marks: bool


def schedule(order: Sequence[str], groups: Groups, collected: Sequence[pytest.Item]) -> Schedule:
    """The steps for the tests in `order`, and for those that they depend on."""
    needs = prerequisites(collected)
    tests, added = _with_prerequisites(order, groups, needs)
    runs = [Run(test, len(groups[test])) for test in tests]
    planned = _by_shared_fixture([Step(run, item) for run in runs for item in groups[run.test]])
    ranks, ahead = order_ranks(collected), predecessors(collected)
    links = {item: needs[item] + ahead[item] for item in collected}
    steps = _after_predecessors(sorted(planned, key=lambda step: ranks[step.item]), links)
    return Schedule(steps, added, steps != planned)


def _with_prerequisites(
    order: Sequence[str], groups: Groups, needs: Links
) -> tuple[list[str], dict[str, str]]:
    test_of = {item: test for test, items in groups.items() for item in items}
    running, tests, added = set(order), list[str](), dict[str, str]()
    for planned in order:
        chain = [planned]
        for test in chain:
            for needed in (test_of[other] for item in groups[test] for other in needs[item]):
                if needed not in running:
                    running.add(needed)
                    chain.append(needed)
                    added[needed] = test
        tests += reversed(chain)
    return tests, added


def _shared_parameters(item: pytest.Item) -> tuple[tuple[str, int], ...]:
    """The values that the item takes of parametrised fixtures which outlive one test."""
    call, fixtures = getattr(item, "callspec", None), getattr(item, "_fixtureinfo", None)
    if call is None or fixtures is None:
        return ()
    return tuple(
        (name, index)
        for name, index in sorted(call.indices.items())
        if any(each.scope != "function" for each in fixtures.name2fixturedefs.get(name, ())[-1:])
    )


def _by_shared_fixture(steps: Sequence[Step]) -> list[Step]:
    """Run all the cases for one value of such a fixture, and then all those for the next."""
    firsts: dict[object, int] = {}
    places = {
        step: firsts.setdefault(_shared_parameters(step.item) or at, at)
        for at, step in enumerate(steps)
    }
    return sorted(steps, key=places.__getitem__)


def _after_predecessors(steps: Sequence[Step], links: Links) -> list[Step]:
    """Bring forward the first run of whatever must come before a step."""
    firsts = {step.item: step for step in reversed(steps)}
    done: dict[Step, None] = {}
    seen: set[Step] = set()
    waiting = list(reversed(steps))
    while waiting:
        step = waiting[-1]
        if step in seen:
            done.setdefault(waiting.pop())
        else:
            seen.add(step)
            before = (firsts[item] for item in reversed(links[step.item]) if item in firsts)
            waiting += [each for each in before if each not in seen]
    return list(done)
