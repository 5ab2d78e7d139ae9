"""The pytest hooks that run one period of a plan and record its results."""

import time
from collections.abc import Generator
from pathlib import Path

import pytest

from relplan.errors import InputError
from relplan.station.period_plan import Arrangement, PeriodPlan
from relplan.station.pytest_names import name_items
from relplan.station.results_file import Outcome, ResultsFile

# A failure that happened outweighs the teardown error that often follows it.
_PRECEDENCE: tuple[Outcome, ...] = ("failed", "error", "passed", "skipped")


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


class PeriodRun:
    """Registered with pytest only when a plan is given."""

    def __init__(self, plan: PeriodPlan, folder: Path, unit: str, batch: str | None) -> None:
        self._plan = plan
        self._folder = folder
        self._unit = unit
        self._batch = batch
        self._arrangement = Arrangement((), (), ())
        self._groups: dict[str, list[pytest.Item]] = {}
        self._outcomes: set[Outcome] = set()
        self._path: Path | None = None

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, config: pytest.Config, items: list[pytest.Item]
    ) -> Generator[None]:
        """Impose the plan's order, after every other plugin has had its say."""
        yield
        groups = self._groups = name_items(items, self._plan.known)
        self._arrangement = self._plan.arrange(groups)
        running = set(self._arrangement.order)
        left_out = [item for test in groups if test not in running for item in groups[test]]
        if left_out:
            config.hook.pytest_deselected(items=left_out)
        items[:] = [item for test in self._arrangement.order for item in groups[test]]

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
        # pytest's progress counts distinct items, and would stop short of 100% with repeats.
        session.testscollected = len(set(session.items))
        following = iter(session.items[1:])
        began = time.monotonic()
        with results:
            for test in self._arrangement.order:
                self._outcomes.clear()
                started = time.monotonic()
                try:
                    for item in self._groups[test]:
                        _run_item(item, next(following, None))
                finally:
                    if self._outcomes:
                        now = time.monotonic()
                        outcome = min(self._outcomes, key=_PRECEDENCE.index)
                        results.add(test, outcome, elapsed_s=now - began, duration_s=now - started)
        return True

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Note what a phase says about the run in progress."""
        if report.skipped:
            self._outcomes.add("skipped")
        elif not report.passed:
            self._outcomes.add("failed" if report.when == "call" else "error")
        elif report.when == "call":
            self._outcomes.add("passed")

    def pytest_terminal_summary(self, terminalreporter: "pytest.TerminalReporter") -> None:
        """Say where the station and the plan differ, and where the results went."""
        terminalreporter.section(f"relplan: period {self._plan.period!r}")
        if self._plan.control:
            why = "" if self._unit else " Give --relplan-unit, or every unit may be taken for one."
            terminalreporter.line(f"a control unit, so it runs the full programme.{why}")
        for test in self._arrangement.missing:
            terminalreporter.line(f"planned, but missing here: {test!r}", yellow=True)
        for test in self._arrangement.new:
            terminalreporter.line(f"not in the plan, so it runs last: {test!r}")
        written = self._path is not None and self._path.exists()
        terminalreporter.line(f"results: {self._path}" if written else "no results: no test ran")
