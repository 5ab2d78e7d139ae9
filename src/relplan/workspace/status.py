"""A workspace at a glance."""

from datetime import UTC, datetime

from relplan.frozen import Frozen
from relplan.records.ledger import LedgerSummary, summarise_ledger
from relplan.testplan import Escapes
from relplan.workspace.layout import Workspace
from relplan.workspace.ledger_check import require_whole_ledger
from relplan.workspace.parameters import read_parameters
from relplan.workspace.pipeline import LastRun, read_last_run
from relplan.workspace.releases import describe_alarms, plans_of, read_in_force, read_manifest
from relplan.workspace.storage import files_under


class PlanInForce(Frozen):
    """A plan's headline figures."""

    saved_s: float
    saved_share: float
    escapes: Escapes
    summary: str


class Status(Frozen):
    """`age_s` counts from when the release in force first came into force.

    Attributes:
        alarms: The holes that the latest release found.
        products: What each plan in force saves, and what it lets ship.
    """

    alarms: tuple[str, ...] = ()
    products: dict[str, PlanInForce] = {}  # noqa: RUF012
    release: str | None
    age_s: float | None
    latest: str | None
    held: bool
    awaiting_approval: str | None
    failed_parts: dict[str, str]
    inbox: tuple[str, ...]
    ledger: LedgerSummary
    last_run: LastRun
    warnings: tuple[str, ...]


def read_status(workspace: Workspace) -> Status:
    read_parameters(workspace)
    state, last_run = read_in_force(workspace), read_last_run(workspace)
    require_whole_ledger(workspace, state, hashing=False)
    age_s, failed = None, {}
    if state.release is not None:
        since = next(term.since for term in state.terms if term.release == state.release)
        age_s = round((datetime.now(UTC) - since).total_seconds())
        parts = read_manifest(workspace.releases / state.release).parts
        failed = {
            name: f"{part.failure} "
            + (
                f"Its result is stale, from release {part.stale_from}."
                if part.stale_from
                else "It has no result."
            )
            for name, part in parts.items()
            if part.failure
        }
    names = [file.relative_to(workspace.inbox) for file in files_under([workspace.inbox])]
    unpushed = "The last push to the DVC remote failed; the next run tries again."
    plans = plans_of(workspace, state.release)
    latest = plans if state.latest == state.release else plans_of(workspace, state.latest)
    return Status(
        alarms=describe_alarms(state, latest),
        products={
            name: PlanInForce(
                saved_s=plan.saved_s,
                saved_share=round(plan.saved_share, 6),
                escapes=plan.escapes,
                summary=plan.summary(),
            )
            for name, plan in plans.items()
        },
        release=state.release,
        age_s=age_s,
        latest=state.latest,
        held=state.held,
        awaiting_approval=state.awaiting_approval,
        failed_parts=failed,
        inbox=tuple(n.as_posix() for n in names if not any(p.startswith(".") for p in n.parts)),
        ledger=summarise_ledger(workspace.ledger),
        last_run=last_run,
        warnings=state.warnings() + (unpushed,) * last_run.push_pending + last_run.source_failures,
    )
