"""Gathers the results into the next release, with its changes, report, metrics and curves."""

import json
import shutil

from relplan.records.ledger import summarise_ledger
from relplan.report import PLOT_COLUMNS, curves, headline_metrics, release_page
from relplan.workspace import (
    Changes,
    Manifest,
    Part,
    Provenance,
    Workspace,
    all_user_files,
    compare_releases,
    digest_files,
    installed_software,
    lay_out_parts,
    mark_of,
    previous_folder,
    read_contents,
    read_parameters,
    read_pending_release,
    read_previous,
    write_file,
)


def run(workspace: Workspace) -> str:
    parameters = read_parameters(workspace)
    pending, previous = read_pending_release(workspace), read_previous(workspace)
    parts = lay_out_parts(parameters, pending, previous)
    folder, ledger = workspace.candidate, summarise_ledger(workspace.ledger)
    _gather(workspace, parts, previous)
    provenance = Provenance(
        parameters=parameters.deciding,
        inputs=digest_files(all_user_files(workspace, parameters), workspace.root),
        ledger=mark_of(ledger),
        software=pending.software or installed_software(),
    )
    changes = Changes(old=None, new=pending.release)
    if previous is not None:
        old = previous_folder(workspace)
        changes = compare_releases(old, folder, pending.release, parts, provenance, ledger)
    contents = read_contents(folder, parts, changes, provenance, ledger)
    write_file(folder / "changes.json", changes.to_json())
    write_file(folder / "report.html", release_page(contents))
    write_file(workspace.metrics, json.dumps(headline_metrics(contents), indent=1) + "\n")
    for curve in PLOT_COLUMNS:  # DVC complains of a plot whose folder is missing.
        (workspace.build / "plots" / curve).mkdir(parents=True, exist_ok=True)
    for name, text in curves(contents).items():
        write_file(workspace.build / "plots" / name, text)
    return f"Gathered release {pending.release}."


def _gather(workspace: Workspace, parts: dict[str, Part], previous: Manifest | None) -> None:
    shutil.rmtree(workspace.candidate, ignore_errors=True)
    for name, part in parts.items():
        for file, path in part.files.items():
            source = workspace.fit(name) if file == "fit.json" else workspace.output(name) / file
            if part.failure and previous:
                source = previous_folder(workspace) / previous.parts[name].files[file]
            for place in {path, part.copies.get(file, path)}:
                write_file(workspace.candidate / place, source.read_bytes())
