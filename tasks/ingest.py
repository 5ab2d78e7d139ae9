"""Takes the inbox into the ledger, and the ledger into DVC and git."""

from datetime import datetime

from relplan.errors import InputError
from relplan.records import Progress
from relplan.records.ledger import (
    SETTLE_S,
    BrokenProduct,
    Intake,
    Product,
    Retraction,
    ingest_files,
    retract,
)
from relplan.workspace import (
    MEASUREMENTS,
    Git,
    Parameters,
    Workspace,
    describe_life_studies,
    describe_product,
    find_station_paths,
    read_in_force,
    read_parameters,
    require_whole_ledger,
    track,
)


def ingest_inbox(
    workspace: Workspace,
    parameters: Parameters,
    now: datetime | None = None,
    settle_s: float = SETTLE_S,
    progress: Progress | None = None,
) -> Intake:
    in_force = read_in_force(workspace)
    require_whole_ledger(workspace, in_force)
    warnings: list[str] = []
    products: list[Product | BrokenProduct] = []
    for name in parameters.products:
        try:
            products.append(
                describe_product(workspace, parameters, in_force, name, warnings.extend)
            )
        except InputError as error:
            products.append(BrokenProduct(name=name, reason=str(error)))
    intake = ingest_files(
        workspace.inbox,
        workspace.ledger,
        workspace.quarantine,
        workspace.state,
        products,
        describe_life_studies(parameters),
        measurements_mapping=parameters.mappings.get(MEASUREMENTS),
        sources=parameters.sources,
        before_removal=lambda: _record_ledger(workspace, "Add deliveries to the ledger"),
        first_product=find_station_paths(workspace, parameters).first_product,
        settle_s=settle_s,
        now=now,
        progress=progress,
    )
    if len(products) > 1:
        for product in products:
            (workspace.inbox / product.name).mkdir(parents=True, exist_ok=True)
    return intake.model_copy(update={"warnings": (*warnings, *intake.warnings)})


def withdraw(workspace: Workspace, delivery: str, reason: str) -> Retraction:
    read_parameters(workspace)
    require_whole_ledger(workspace, read_in_force(workspace))
    retraction = retract(
        workspace.ledger,
        delivery,
        reason,
        quarantine=workspace.quarantine,
        state_dir=workspace.state,
    )
    _record_ledger(workspace, f"Retract {delivery} from the ledger\n\n{reason}\n")
    return retraction


def _record_ledger(workspace: Workspace, message: str) -> None:
    """Commit at once: `dvc checkout` would delete a segment that git's pointer doesn't cover."""
    if workspace.keeps_history:
        Git(workspace).commit_files([track(workspace, workspace.ledger)], message)
