"""Hashes each engine's code and libraries."""

from relplan.workspace.layout import Workspace
from relplan.workspace.software import ENGINES, fingerprint
from relplan.workspace.storage import write_file


def run(workspace: Workspace) -> None:
    for engine in ENGINES:
        write_file(workspace.fingerprint(engine), fingerprint(engine).to_json())
    # Later stages depend on this folder, also where no life study fills it.
    workspace.fits.mkdir(parents=True, exist_ok=True)
