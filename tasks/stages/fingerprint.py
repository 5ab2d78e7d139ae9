"""Hashes each engine's code and libraries."""

from relplan.workspace import ENGINES, Workspace, fingerprint, write_file


def run(workspace: Workspace) -> str:
    for engine in ENGINES:
        write_file(workspace.fingerprint(engine), fingerprint(engine).to_json())
    # Later stages depend on this folder, also where no life study fills it.
    workspace.fits.mkdir(parents=True, exist_ok=True)
    return "Hashed the code and libraries of each engine."
