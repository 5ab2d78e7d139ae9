"""The deployments that `relplan serve` registers, and the process that runs them."""

import asyncio
import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import flow, get_client, runtime
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import State
from prefect.types.entrypoint import EntrypointType

from relplan.errors import InputError, RelplanError
from relplan.flows.nightly import NightlyRun
from relplan.flows.notify import notify
from relplan.flows.steps import run_log, run_name, skipped
from relplan.workspace import (
    Operation,
    Workspace,
    audit_release,
    digest_value,
    locked,
    read_last_run,
    read_parameters,
)


@flow(name="relplan-nightly", flow_run_name=run_name, persist_result=False)
def scheduled_night(folder: str) -> State[Any] | None:
    """Ingest the inbox, bring every stage up to date, and publish."""
    workspace, log = Workspace(Path(folder)), run_log()
    with locked(workspace, log):
        last = read_last_run(workspace)
        if last.succeeded and last.started and runtime.flow_run.scheduled_start_time < last.started:
            return skipped("A run that began after this one was due has done its work.")
        NightlyRun(workspace, log).run()
    return None


@flow(name="relplan-audit", flow_run_name=run_name, persist_result=False)
def scheduled_audit(folder: str, release: str = "current") -> None:
    """Recompute a release from its recorded inputs, and compare."""
    workspace, log = Workspace(Path(folder)), run_log()
    verdict = audit_release(workspace, release, log)
    message = " ".join([verdict.summary(), *verdict.problems, *verdict.notes])
    log(message)
    for command in verdict.commands:
        log(command)
    if verdict.exit_status:
        operation = read_parameters(workspace).operation
        if webhook := operation.webhook_address:
            event = "audit_failed" if verdict.exit_status == 1 else "audit_other_software"
            notify(webhook, workspace.root.name, event, message, operation.webhook_format)
        raise RelplanError(message)


def deployments(workspace: Workspace, operation: Operation) -> list[RunnerDeployment]:
    """The nightly run, and the audit, which without a schedule can be started from the UI."""
    root = workspace.root.resolve()
    # Several workspaces can share a server, and their folders may have the same name.
    stem = "".join(letter if letter.isalnum() else "-" for letter in root.name)
    name = f"{stem}-{digest_value(str(root))[:6]}"
    made = []
    for key, a_flow in (("schedule", scheduled_night), ("audit_schedule", scheduled_audit)):
        cron = getattr(operation, key)
        try:
            schedules = [Cron(cron, timezone=operation.time_zone)] if cron else []
        except ValueError:
            raise InputError(
                f"params.yaml, operation.{key}: {cron!r} is not a cron expression. "
                "Give minute, hour, day, month and weekday, as in '0 2 * * *'."
            ) from None
        made.append(
            RunnerDeployment.from_flow(
                a_flow,
                name=name,
                schedules=schedules,
                parameters={"folder": str(root)},
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        )
    return made


def register(deployment: RunnerDeployment) -> None:
    """Register a deployment. All the runs that an outage has missed become a single one."""
    with get_client(sync_client=True) as client:
        missed: list[UUID] = []
        with suppress(ObjectNotFound):
            known = client.read_deployment_by_name(deployment.full_name)
            overdue = filters.FlowRunFilter(
                deployment_id=filters.FlowRunFilterDeploymentId(any_=[known.id]),
                state=filters.FlowRunFilterState(
                    type=filters.FlowRunFilterStateType(any_=[StateType.SCHEDULED])
                ),
                expected_start_time=filters.FlowRunFilterExpectedStartTime(
                    before_=datetime.now(UTC)
                ),
            )
            while runs := client.read_flow_runs(flow_run_filter=overdue):
                for run in runs:
                    client.delete_flow_run(run.id)
                    missed.append(run.id)
        identifier = deployment.apply()
        assert isinstance(identifier, UUID)
        if missed:
            client.create_flow_run_from_deployment(identifier, name="after-outage")


async def _poll(workspace: Workspace) -> None:
    # Schedules stay on while we are away, which is how the missed runs come to be known.
    runner = Runner(limit=1, pause_on_shutdown=False)
    for deployment in deployments(workspace, read_parameters(workspace).operation):
        await runner.aadd_deployment(deployment)
    await runner.start()


def poll() -> None:
    """Start each run of the working folder's deployments when it is due, until stopped."""
    with suppress(KeyboardInterrupt):
        asyncio.run(_poll(Workspace(Path(sys.argv[1]))))
