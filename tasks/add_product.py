"""Adds a product to a workspace, from a log of its results."""

from pathlib import Path
from typing import Any

from relplan.errors import InputError
from relplan.records import Mapping, Progress, validate_document
from relplan.tasks.create import Created, deliver, product_from_log
from relplan.tasks.ingest import ingest_inbox
from relplan.workspace import (
    Edit,
    EditError,
    Git,
    Parameters,
    Workspace,
    edit_yaml,
    files_under,
    finish_publishing,
    load_yaml,
    make_baseline_folders,
    make_params_plain,
    read_parameters,
    write_file,
)


def add_from_log(
    workspace: Workspace,
    name: str,
    log: Path,
    mapping: Mapping | None,
    reading: Progress | None = None,
    storing: Progress | None = None,
) -> Created:
    """Write its catalogue and settings, commit them, and take the log into the ledger."""
    _check_name(workspace, name)
    if workspace.keeps_history:
        Git(workspace).require_branch()
    product = product_from_log(log, mapping, name, name, reading)
    for path, content in product.files.items():
        if (file := workspace.root / path).exists() and file.read_bytes() != content:
            raise InputError(f"{path} is there already. Move it away, or choose another name.")
    finish_publishing(workspace)
    make_params_plain(workspace)
    params = _with_settings(workspace.params.read_bytes().decode(), product.settings)
    # params.yaml comes last, so the command can be repeated if it is stopped before that.
    for path, content in product.files.items():
        write_file(workspace.root / path, content)
    write_file(workspace.params, params)
    parameters = read_parameters(workspace)
    make_baseline_folders(workspace, parameters)
    for path, delivery in product.deliveries.items():
        deliver(_free_place(workspace.inbox / name / path), delivery)
    if workspace.keeps_history:
        files = [workspace.params, *(workspace.root / path for path in product.files)]
        files += files_under([workspace.baseline_plan(name).parent])
        Git(workspace).commit_files(files, f"Add the product {name}")
    intake = ingest_inbox(workspace, parameters, progress=storing)
    return Created(intake=intake, assumptions=product.assumptions, warnings=intake.warnings)


def _check_name(workspace: Workspace, name: str) -> None:
    now = read_parameters(workspace)
    if name in now.parts or name in now.sources:
        raise InputError(f"params.yaml has {name!r} already. Choose another name.")
    trial = now.model_dump(mode="json", exclude_unset=True)
    trial["products"][name] = {}
    validate_document(trial, Parameters, "The product's name")


def _with_settings(text: str, settings: dict[str, dict[str, Any]]) -> str:
    written, edits = load_yaml(text), []
    for section, entries in settings.items():
        if written.get(section):
            edits += [Edit((section, key), value) for key, value in entries.items()]
        elif entries:
            edits.append(Edit((section,), entries))
    try:
        return edit_yaml(text, edits)
    except EditError as error:
        raise InputError(
            f"params.yaml, key {error.edit.place[0]}: this can't be edited alone, as with a YAML "
            "anchor or alias. Nothing was changed. Write it out in full, and try again."
        ) from None


def _free_place(path: Path) -> Path:
    """A station may already have delivered a file of this name."""
    while path.exists():
        path = path.with_name(f"first-{path.name}")
    return path
