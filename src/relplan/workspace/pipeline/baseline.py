"""What the pipeline is told of earlier releases.

Plans prefer the plan in force, and a report compares with the release in force, so both are
inputs. They are copied into `data/baseline/`, and taken anew only when another input has changed:
otherwise each release would call for the next.
"""

import shutil
from pathlib import Path

from relplan.frozen import Frozen
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import Parameters
from relplan.workspace.releases import MANIFEST, Manifest, Part, read_manifest
from relplan.workspace.storage import FORMAT, files_under, read_stored, write_file

RESULT_FILES = {
    "product": ("plan.json", "plan.csv", "backtest.json"),
    "life_study": ("fit.json", "next-test.json"),
    "design_study": ("design.json",),
}


class PendingRelease(Frozen):
    """The release being made, and the parts that failed on the way to it."""

    format: int = FORMAT
    release: str = "0001"
    failures: dict[str, str] = {}  # noqa: RUF012


def previous_folder(workspace: Workspace) -> Path:
    return workspace.baseline / "release"


def read_previous(workspace: Workspace) -> Manifest | None:
    folder = previous_folder(workspace)
    return read_manifest(folder) if (folder / MANIFEST).exists() else None


def read_pending_release(workspace: Workspace) -> PendingRelease:
    path = workspace.baseline / "occasion.json"
    return read_stored(path, PendingRelease) if path.exists() else PendingRelease()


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
    folder, record = previous_folder(workspace), workspace.baseline / "occasion.json"
    shutil.rmtree(folder, ignore_errors=True)
    if in_force is not None:
        results = [path for part in in_force.parts.values() for path in part.files.values()]
        for path in (*results, MANIFEST):
            write_file(folder / path, (workspace.releases / in_force.release / path).read_bytes())
    if pending == PendingRelease():
        record.unlink(missing_ok=True)
    else:
        write_file(record, pending.to_json())


def baseline_texts(workspace: Workspace) -> dict[str, bytes]:
    files = [file for file in files_under([workspace.baseline]) if file.suffix != ".draft"]
    return {workspace.relative(file): file.read_bytes() for file in files}


def lay_out_parts(
    parameters: Parameters, failures: dict[str, str], previous: Manifest | None
) -> dict[str, Part]:
    """Where each part goes in the release, and which earlier results stand in for failed ones."""
    parts = {}
    for name, kind in parameters.parts.items():
        own_folder = f"{name}/" if len(parameters.products) > 1 else ""
        folder = own_folder if kind == "product" else f"studies/{name}/"
        files, stale_from = {file: folder + file for file in RESULT_FILES[kind]}, None
        if name in failures:
            old = previous.parts.get(name) if previous else None
            if previous and old and old.kind == kind and old.files:
                stale_from = old.stale_from or previous.release
            else:
                files = {}
        parts[name] = Part(
            kind=kind, files=files, failure=failures.get(name), stale_from=stale_from
        )
    return parts
