"""The ledger only grows, so all that the latest release read must still be there."""

from relplan.errors import RelplanError
from relplan.workspace.layout import Workspace
from relplan.workspace.releases import InForce, read_manifest
from relplan.workspace.storage import differences

_CURE = "Restore it with `dvc checkout --force data/ledger`, or in a clone with `dvc pull`."


def require_whole_ledger(workspace: Workspace, in_force: InForce, hashing: bool = True) -> None:
    """Stop at a missing file, and with `hashing` at a changed one."""
    ledger = workspace.ledger
    expected = ledger.with_suffix(".dvc").exists() or in_force.latest is not None
    if expected and not any(ledger.glob("*.json")):
        raise RelplanError(f"data/ledger is missing. {_CURE}")
    if in_force.latest is not None:
        files = read_manifest(workspace.releases / in_force.latest).ledger_files
        if not hashing:
            files = {n: digest for n, digest in files.items() if not (workspace.root / n).exists()}
        for name, fate in differences(files, workspace.root).items():
            raise RelplanError(f"{name} {fate}, but the ledger's files never change. {_CURE}")
