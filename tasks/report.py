"""Gathers the results into the next release, with its changes, report, metrics and curves."""

import json
import shutil

from relplan.records.ledger.summarising import summarise
from relplan.report import curves, headline_metrics, plots, release_page
from relplan.workspace import baseline
from relplan.workspace.changes import Changes, compare_releases, mark_of
from relplan.workspace.contents import read_contents
from relplan.workspace.declared import all_user_files
from relplan.workspace.layout import Workspace
from relplan.workspace.manifest import Manifest, Part, Provenance
from relplan.workspace.parameters import Parameters
from relplan.workspace.software import installed_software
from relplan.workspace.storage import digest_files, write_file


def run(workspace: Workspace, parameters: Parameters) -> str:
    occasion, previous = baseline.read_occasion(workspace), baseline.read_previous(workspace)
    parts = baseline.lay_out_parts(parameters, occasion.failures, previous)
    folder, ledger = workspace.candidate, summarise(workspace.ledger)
    _gather(workspace, parts, previous)
    provenance = Provenance(
        parameters=parameters.deciding,
        inputs=digest_files(all_user_files(workspace, parameters), workspace.root),
        ledger=mark_of(ledger),
        software=installed_software(),
    )
    changes = Changes(old=None, new=occasion.release)
    if previous is not None:
        old = baseline.previous_folder(workspace)
        changes = compare_releases(old, folder, occasion.release, parts, provenance, ledger)
    contents = read_contents(folder, parts, changes, provenance, ledger)
    write_file(folder / "changes.json", changes.to_json())
    write_file(folder / "report.html", release_page(contents))
    write_file(workspace.metrics, json.dumps(headline_metrics(contents), indent=1) + "\n")
    for curve in plots.COLUMNS:  # DVC complains of a plot whose folder is missing.
        (workspace.build / "plots" / curve).mkdir(parents=True, exist_ok=True)
    for name, text in curves(contents).items():
        write_file(workspace.build / "plots" / name, text)
    return f"Gathered release {occasion.release}."


def _gather(workspace: Workspace, parts: dict[str, Part], previous: Manifest | None) -> None:
    shutil.rmtree(workspace.candidate, ignore_errors=True)
    for name, part in parts.items():
        for file, path in part.files.items():
            source = workspace.fit(name) if file == "fit.json" else workspace.output(name) / file
            if part.failure and previous:
                source = baseline.previous_folder(workspace) / previous.parts[name].files[file]
            write_file(workspace.candidate / path, source.read_bytes())
