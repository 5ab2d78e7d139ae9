"""What the pipeline is told of earlier releases.

Plans prefer the plan in force, and a report compares with the release in force, so both are
inputs. They are copied into `data/baseline/`, and taken anew only when another input has changed:
otherwise each release would call for the next.
"""

import shutil
from collections.abc import Iterable
from pathlib import Path

from relplan.frozen import Frozen
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import Parameters
from relplan.workspace.releases import (
    MANIFEST,
    RELEASE_FORMAT,
    Manifest,
    Part,
    Software,
    StationPaths,
    read_manifest,
)
from relplan.workspace.storage import files_under, read_stored, write_file

_PENDING = "occasion.json"

RESULT_FILES = {
    "product": ("plan.json", "plan.csv", "backtest.json", "yields.json"),
    "life_study": ("fit.json", "next-test.json"),
    "design_study": ("design.json",),
}


class PendingRelease(Frozen):
    """The release being made, and the parts that failed on the way to it.

    The report names the `software`. It is stored here, as an input, so that the report comes out
    the same whatever is installed when it is recomputed.
    """

    format: int = RELEASE_FORMAT
    release: str = "0001"
    failures: dict[str, str] = {}  # noqa: RUF012
    software: Software | None = None
    station_paths: StationPaths | None = None


def previous_folder(workspace: Workspace) -> Path:
    return workspace.baseline / "release"


def read_previous(workspace: Workspace) -> Manifest | None:
    folder = previous_folder(workspace)
    return read_manifest(folder) if (folder / MANIFEST).exists() else None


def read_pending_release(workspace: Workspace) -> PendingRelease:
    path = workspace.baseline / _PENDING
    return read_stored(path, PendingRelease) if path.exists() else PendingRelease()


def write_pending_release(workspace: Workspace, pending: PendingRelease) -> None:
    write_file(workspace.baseline / _PENDING, pending.to_json())


def make_baseline_folders(workspace: Workspace, parameters: Parameters) -> None:
    """DVC needs each folder that a stage depends on to exist, in a clone too."""
    for product in parameters.products:
        write_file(workspace.baseline_plan(product).with_name(".gitkeep"), b"")


def take_plan(workspace: Workspace, product: str, in_force: Manifest) -> None:
    part = in_force.parts.get(product)
    if part is None or "plan.json" not in part.files:
        workspace.baseline_plan(product).unlink(missing_ok=True)
    else:
        plan = workspace.releases / in_force.release / part.files["plan.json"]
        write_file(workspace.baseline_plan(product), plan.read_bytes())


def take_release(workspace: Workspace, in_force: Manifest | None, pending: PendingRelease) -> None:
    folder = previous_folder(workspace)
    shutil.rmtree(folder, ignore_errors=True)
    if in_force is not None:
        results = [path for part in in_force.parts.values() for path in part.files.values()]
        for path in (*results, MANIFEST):
            write_file(folder / path, (workspace.releases / in_force.release / path).read_bytes())
    write_pending_release(workspace, pending)


def baseline_texts(workspace: Workspace) -> dict[str, bytes]:
    files = [file for file in files_under([workspace.baseline]) if file.suffix != ".draft"]
    return {workspace.relative(file): file.read_bytes() for file in files}


def lay_out_parts(
    parameters: Parameters, pending: PendingRelease, previous: Manifest | None
) -> dict[str, Part]:
    """Where each part goes in the release, and which earlier results stand in for failed ones."""
    paths = pending.station_paths or StationPaths()
    folders = paths.folders or len(parameters.products) > 1
    parts = {}
    for name, kind in parameters.parts.items():
        files: Iterable[str] = RESULT_FILES[kind]
        stale_from, old = None, previous.parts.get(name) if previous else None
        if name in pending.failures:
            # An earlier relplan may have written other files for it.
            files = old.files if old and old.kind == kind else ()
            if previous and old and files:
                stale_from = old.stale_from or previous.release
        folder = f"studies/{name}/" if kind != "product" else f"{name}/" if folders else ""
        also_at_top = kind == "product" and folders and name == paths.first_product
        parts[name] = Part(
            kind=kind,
            files={file: folder + file for file in files},
            copies={file: file for file in files if also_at_top},
            failure=pending.failures.get(name),
            stale_from=stale_from,
        )
    return parts
