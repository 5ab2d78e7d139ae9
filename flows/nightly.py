"""The nightly flow: ingest, the DVC stages, and publish."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any

from httpx import HTTPError
from prefect import flow, get_run_logger, runtime
from prefect.exceptions import Abort, PrefectException
from prefect.states import State

from relplan.errors import RelplanError, TransientError
from relplan.flows import artifacts
from relplan.flows.notify import notify
from relplan.flows.retention import clear_old_runs
from relplan.flows.server import connected
from relplan.flows.server_process import ServerProcess
from relplan.flows.stages import StageRunner
from relplan.flows.steps import as_task, run_log, run_name, skipped, wait_until_recorded
from relplan.frozen import Frozen
from relplan.parallel import core_count
from relplan.records.ledger import Intake
from relplan.tasks import NextRelease, ingest_inbox
from relplan.wording import count_of
from relplan.workspace import (
    LAST_STAGE,
    Git,
    InputsChanged,
    LineWriter,
    Operation,
    Pipeline,
    RunFailure,
    Workspace,
    describe_alarms,
    end_children,
    export_release,
    finish_publishing,
    holes_of,
    locked,
    make_params_plain,
    migrate,
    open_repo,
    push_to_remote,
    read_in_force,
    read_last_run,
    read_parameters,
    read_release,
    result_summaries,
    result_warnings,
    update_last_run,
)

_PASSES = 3
_SERVER_ERRORS = (HTTPError, PrefectException, Abort)
_NEEDED_SOON = ("dvc.repo", "dvc.repo.index", "dvc.stage", "dvc.scm", "pandera.pandas")
"""Imported while a server on standby is still starting, on another core."""


class RunOutcome(Frozen):
    """What a run did. `published` is None on a night without news."""

    alarms: tuple[str, ...] = ()
    intake: Intake
    ran: tuple[str, ...]
    skipped: tuple[str, ...]
    published: str | None
    in_force: str | None
    results: dict[str, str]
    failures: dict[str, str]
    warnings: tuple[str, ...]
    migrated: tuple[str, ...] = ()
    """What the first run after an upgrade changed in the workspace."""


class PartsFailed(RelplanError):
    """The run went to its end, but some products or studies failed."""

    def __init__(self, outcome: RunOutcome) -> None:
        super().__init__("\n".join(outcome.failures.values()))
        self.outcome = outcome


class NightlyRun:
    """One run, inside a Prefect flow and under the workspace's lock."""

    def __init__(self, workspace: Workspace, say: LineWriter) -> None:
        self._workspace, self._say = workspace, say
        self._operation = Operation()
        self._tasks: list[str] = []
        self._warnings: list[str] = []

    def run(self) -> RunOutcome:
        try:
            update_last_run(self._workspace, started=datetime.now(UTC), succeeded=False)
            outcome = self._work()
            if outcome.failures:
                raise PartsFailed(outcome)
            update_last_run(self._workspace, succeeded=True)
        except Exception as error:
            self._tell("run_failed", f"The run failed. {error}")
            with suppress(OSError):  # The disk may be full.
                failure = RunFailure(at=datetime.now(UTC), message=str(error))
                update_last_run(self._workspace, last_failure=failure)
            wait_until_recorded(runtime.flow_run.id, len(self._tasks))
            raise
        wait_until_recorded(runtime.flow_run.id, len(self._tasks))
        return outcome

    def _call(
        self, name: str, function: Callable[[], Any], after: Sequence[State[Any]] = ()
    ) -> State[Any]:
        self._tasks.append(name)
        return as_task(name, function)(return_state=True, wait_for=list(after))

    def _work(self) -> RunOutcome:
        workspace = self._workspace
        self._operation = read_parameters(workspace).operation
        if workspace.keeps_history:
            Git(workspace).require_branch()
        if finished := finish_publishing(workspace):
            self._say(f"Finished publishing release {finished}, which the last run had begun.")
        if rewritten := make_params_plain(workspace):
            self._warnings.append(rewritten)
        migrated, log = migrate(workspace), run_log()
        for line in migrated:
            log(line)
            self._say(line)
        intake = self._call("ingest", self._ingest).result()
        failures = tuple(source.reason for source in intake.failed_sources)
        update_last_run(workspace, source_failures=failures)
        for failure in failures:
            self._tell("source_failed", failure)
        self._count_quiet(intake)
        artifacts.show_intake(workspace, intake)
        before = None if finished else read_in_force(workspace).latest
        for remaining in reversed(range(_PASSES)):
            try:
                runner, published = self._compute_and_publish()
                break
            except InputsChanged as change:
                if not remaining:
                    raise RelplanError(f"{change} Run again once the editing is over.") from None
                self._say(f"{change} Starting again with the new version.")
        if self._operation.export:
            self._export()
        if workspace.keeps_history:
            self._push()
        self._clear_old_runs()
        state = read_in_force(workspace)
        assert state.latest is not None
        contents = read_release(workspace, state.latest)
        alarms = describe_alarms(state, {p.name: p.plan for p in contents.products if p.plan})
        if alarms and holes_of(workspace, state.latest) - holes_of(workspace, before):
            self._tell("hole_found", " ".join(alarms))
        artifacts.show_release(workspace, contents, alarms, is_new=published is not None)
        for alarm in alarms:
            get_run_logger().warning("ALARM: %s", alarm)
        for line in artifacts.first_lines(contents):
            log(line)
        warnings = [*alarms, *intake.warnings, *result_warnings(contents), *state.warnings()]
        return RunOutcome(
            alarms=alarms,
            intake=intake,
            ran=tuple(runner.ran),
            skipped=tuple(runner.skipped),
            published=published or finished,
            in_force=state.release,
            results=result_summaries(contents),
            failures=runner.failures,
            warnings=(*dict.fromkeys(warnings), *self._warnings),
            migrated=migrated,
        )

    def _ingest(self) -> Intake:
        intake, log = ingest_inbox(self._workspace, read_parameters(self._workspace)), run_log()
        for line in (intake.summary(), *intake.warnings):
            log(line)
        self._say(f"ingest: {intake.summary()}")
        return intake

    def _compute_and_publish(self) -> tuple[StageRunner, str | None]:
        release = NextRelease(self._workspace)
        release.offer_plans_in_force()
        with open_repo(self._workspace) as repo:
            pipeline = Pipeline(self._workspace, repo)
            runner = StageRunner(
                pipeline, self._call, self._say, self._operation.workers or core_count()
            )
            last = pipeline.following(LAST_STAGE)
            runner.run(set(pipeline.stages) - last)
            if set(runner.failures) >= set(release.parameters.parts):
                raise RelplanError("\n".join([*runner.failures.values(), "Nothing was published."]))
            news = release.announce(runner.failures)
            runner.run(last)
        release.require_untouched()

        def publish() -> str | State[Any]:
            if not news:
                return skipped("Nothing is new.")
            published = finish_publishing(self._workspace) or release.publish()
            run_log()(f"Published release {published}.")
            return published

        return runner, self._call("publish", publish).result()

    def _export(self) -> None:
        state = self._call("export", lambda: export_release(self._workspace))
        if state.is_failed():
            message = f"{state.result(raise_on_failure=False)} The next run tries again."
            self._warnings.append(message)
            self._tell("export_failed", message)

    def _clear_old_runs(self) -> None:
        if days := self._operation.keep_runs_days:
            try:
                clear_old_runs(self._workspace, days)
            except _SERVER_ERRORS as error:
                self._warnings.append(f"Old runs stay in Prefect ({type(error).__name__}).")

    def _push(self) -> None:
        def push() -> State[Any] | None:
            sent = push_to_remote(self._workspace)
            if sent is None:
                return skipped("There is no remote, or nothing to push.")
            run_log()(f"Pushed {count_of(sent.files, 'file')}.")
            self._warnings += sent.warnings
            return None

        state = self._call("push", push)
        update_last_run(self._workspace, push_pending=state.is_failed())
        if state.is_failed():
            message = f"{state.result(raise_on_failure=False)} The next run makes up for it."
            self._warnings.append(message)
            self._tell("push_failed", message)

    def _count_quiet(self, intake: Intake) -> None:
        quiet = 0 if intake.added else read_last_run(self._workspace).quiet_runs + 1
        update_last_run(self._workspace, quiet_runs=quiet)
        limit = self._operation.quiet_nights
        if limit and quiet and quiet % limit == 0:
            message = f"No new data has arrived for {quiet} runs in a row."
            self._warnings.append(message)
            self._tell("no_new_data", message)

    def _tell(self, event: str, message: str) -> None:
        if webhook := self._operation.webhook_address:
            name, form = self._workspace.root.name, self._operation.webhook_format
            state = self._call("notify", lambda: notify(webhook, name, event, message, form))
            if state.is_failed():
                self._say(f"warning: {state.result(raise_on_failure=False)}")


def run_once(
    workspace: Workspace, say: LineWriter, standby: ServerProcess | None = None
) -> RunOutcome:
    """Run the nightly flow now, after any run that is already at work."""
    endings: list[RunOutcome | Exception] = []

    @flow(name="relplan-nightly", flow_run_name=run_name, persist_result=False)
    def nightly(folder: str) -> None:
        try:
            endings.append(NightlyRun(Workspace(Path(folder)), say).run())
        except Exception as error:
            endings.append(error)
            raise

    try:
        for library in _NEEDED_SOON if standby else ():
            import_module(library)
        with locked(workspace, say), connected(workspace, standby=standby):
            nightly(str(workspace.root))
    except _SERVER_ERRORS as error:
        # How the work ended matters more than that Prefect could not record it.
        if not endings or isinstance(endings[0], _SERVER_ERRORS):
            raise TransientError(_server_failed(error)) from None
        say(f"warning: {_server_failed(error)}")
    finally:
        end_children()
    if isinstance(endings[0], Exception):
        raise endings[0]
    return endings[0]


def _server_failed(error: BaseException) -> str:
    return (
        f"Prefect's server could not record the run ({type(error).__name__}). "
        "Check that it is up, and that its disk is not full."
    )
