"""The pytest hooks that run one period of a plan and record its results."""

import re
import time
from collections.abc import Generator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from relplan.errors import InputError
from relplan.station.period_plan import Arrangement, PeriodPlan
from relplan.station.pytest_fixtures import SetUps
from relplan.station.pytest_names import name_items
from relplan.station.pytest_schedule import Run, Schedule, Step, schedule
from relplan.station.results_file import Outcome, ResultsFile

# A failure that happened outweighs the teardown error that often follows it.
_PRECEDENCE: tuple[Outcome, ...] = ("failed", "error", "passed", "skipped")
_TIMED_OUT = re.compile(r"Failed: Timeout \(?>")


def _run_item(item: pytest.Item, following: pytest.Item | None) -> None:
    """Run an item so that a second run of it starts as fresh as the first."""
    # pytest keeps what the next item needs, which for a repeat would be this run's own fixtures.
    item.config.hook.pytest_runtest_protocol(
        item=item, nextitem=item.parent if following is item else following
    )
    if isinstance(item, pytest.Function) and item.cls:
        for cached in ("_instance", "_obj"):
            vars(item).pop(cached, None)
    if item.session.shouldfail:
        raise item.session.Failed(item.session.shouldfail)
    if item.session.shouldstop:
        raise item.session.Interrupted(item.session.shouldstop)


def _outcome(report: pytest.TestReport) -> Outcome | None:
    """What one phase of a test says. A timeout says nothing of the board, so it is an error."""
    if report.skipped:
        return "skipped"
    if report.passed:
        return "passed" if report.when == "call" else None
    message = getattr(getattr(report.longrepr, "reprcrash", None), "message", "")
    return "failed" if report.when == "call" and not _TIMED_OUT.match(message) else "error"


def _why_not_run(report: pytest.TestReport) -> str | None:
    """The reason for a skip. An expected failure did run."""
    if not report.skipped:
        return None
    if (expected := getattr(report, "wasxfail", None)) is not None:
        return expected if expected.startswith("[NOTRUN]") else None
    reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else report.longrepr
    return str(reason).removeprefix("Skipped: ")


class PeriodRun:
    """Registered with pytest only when a plan is given."""

    def __init__(
        self, plan: PeriodPlan, folder: Path, unit: str, batch: str | None, may_skip: Sequence[str]
    ) -> None:
        self._plan = plan
        self._folder = folder
        self._unit = unit
        self._batch = batch
        self._may_skip = may_skip
        self._arrangement = Arrangement((), (), ())
        self._schedule = Schedule([], {}, False)
        self._set_ups = SetUps()
        self._running: Run | None = None
        self._skipped: dict[str, str] = {}
        self._path: Path | None = None

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, config: pytest.Config, items: list[pytest.Item]
    ) -> Generator[None]:
        """Impose the plan's order, after every other plugin has had its say."""
        yield
        groups = name_items(items, self._plan.known)
        self._arrangement = self._plan.arrange(groups)
        self._schedule = schedule(self._arrangement.order, groups, items)
        running = {step.item for step in self._schedule.steps}
        if left_out := [item for item in items if item not in running]:
            config.hook.pytest_deselected(items=left_out)
        items[:] = [step.item for step in self._schedule.steps]

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool | None:
        """Run the period, and publish the results however it ends."""
        option = session.config.option
        broken = session.testsfailed and not option.continue_on_collection_errors
        if broken or option.collectonly or option.setuponly:
            return None
        try:
            results = ResultsFile(
                self._folder,
                self._plan.period,
                unit=self._unit,
                batch=self._batch,
                control=self._plan.control,
            )
        except InputError as error:
            raise pytest.UsageError(f"relplan: {error}") from None
        self._path = results.path
        session.config.pluginmanager.register(self._set_ups)
        # pytest's progress counts distinct items, and would stop short of 100% with repeats.
        session.testscollected = len(set(session.items))
        following = iter(session.items[1:])
        began = time.monotonic()
        with results:
            for step in self._schedule.steps:
                self._run_step(step, next(following, None), results, began)
        if unrun := self._unrun():
            session.shouldfail = f"relplan: the unit has not passed. Planned, but not run: {unrun}"
            session.testsfailed += unrun
        return True

    def _run_step(
        self, step: Step, following: pytest.Item | None, results: ResultsFile, began: float
    ) -> None:
        def so_far(unfinished: Outcome) -> Outcome:
            return min({*run.outcomes - {"passed"}, unfinished}, key=_PRECEDENCE.index)

        run = self._running = step.run
        started = time.monotonic()
        results.begin(run.test, elapsed_s=started - began, outcome=so_far("error"))
        left = run.cases_left
        try:
            _run_item(step.item, following)
        finally:
            now = time.monotonic()
            run.duration_s += now - started
            if run.cases_left == left:  # It was broken off, as by Ctrl-C.
                results.begin(run.test, elapsed_s=now - began, outcome=so_far("error"))
            elif run.cases_left > 0:
                results.begin(run.test, elapsed_s=now - began, outcome=so_far("skipped"))
            else:
                outcome = (
                    min(run.outcomes, key=_PRECEDENCE.index) if run.outcomes else so_far("error")
                )
                results.add(run.test, outcome, elapsed_s=now - began, duration_s=run.duration_s)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self) -> Generator[None, object, object]:
        """Count a case that came to its end, however often a plugin ran it again."""
        ended = yield
        if self._running:
            self._running.cases_left -= 1
        return ended

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Note what a phase says about the run in progress."""
        if self._running and (outcome := _outcome(report)):
            self._running.outcomes.add(outcome)
            if (why := _why_not_run(report)) is not None:
                self._skipped.setdefault(self._running.test, why)

    def _unrun(self) -> int:
        """How many planned tests were missing or skipped, without leave."""
        tests = {*self._arrangement.missing, *self._skipped} - set(self._arrangement.new)
        return sum(
            not any(test == name or fnmatchcase(test, name) for name in self._may_skip)
            for test in tests
        )

    def pytest_terminal_summary(self, terminalreporter: "pytest.TerminalReporter") -> None:
        """Say where the station and the plan differ, and where the results went."""
        say = terminalreporter.line
        terminalreporter.section(f"relplan: period {self._plan.period!r}")
        if self._plan.control:
            why = "" if self._unit else " Give --relplan-unit, or every unit may be taken for one."
            say(f"a control unit, so it runs the full programme.{why}")
        for test, dependent in self._schedule.added.items():
            say(
                f"skipped by the plan, but run because {dependent!r} depends on it: {test!r}. "
                "Put it under `requires` in tests.csv, so that the plan allows time for it.",
                yellow=True,
            )
        if self._schedule.moved_by_marks:
            say(
                "dependency or order marks changed the plan's order. Give the same order under "
                "`requires`, `after` or `first` in tests.csv.",
                yellow=True,
            )
        for warning in self._set_ups.warnings():
            say(warning, yellow=True)
        for test in self._arrangement.new:
            say(f"not in the plan, so it runs last: {test!r}")
        for test in self._arrangement.missing:
            say(f"planned, but missing here: {test!r}", yellow=True)
        for test, why in self._skipped.items():
            if test not in self._arrangement.new:
                say(f"planned, but skipped: {test!r} ({why})", yellow=True)
        if self._unrun():
            say(
                "A planned test that doesn't run fails the unit. If it needs another test, put "
                "that under `requires` in tests.csv. If this station may go without it, give "
                "--relplan-may-skip=NAME.",
                red=True,
            )
        written = self._path is not None and self._path.exists()
        say(f"results: {self._path}" if written else "no results: no test ran")
