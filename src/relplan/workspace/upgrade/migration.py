"""The migration: the workspace's files take what has changed in relplan's templates.

It changes no ledger file and no release. The record of the templates is written last, and every
step before it can be repeated, so the next run finishes a migration that was killed.
"""

from contextlib import suppress

from packaging.version import Version

from relplan.errors import InputError
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import read_parameters
from relplan.workspace.storage import write_file
from relplan.workspace.upgrade.merging import (
    Merged,
    add_parameters,
    merge_lines,
    merge_pipeline,
    new_settings,
    parameters_of,
)
from relplan.workspace.upgrade.templates import (
    IGNORE_FILES,
    PARAMS,
    PIPELINE,
    TEMPLATES_RECORD,
    Templates,
    installed_templates,
    recorded_templates,
)
from relplan.workspace.versioning import Git, pipeline_fault


def migrate(workspace: Workspace) -> tuple[str, ...]:
    """Bring the workspace up to the installed templates. Gives a sentence on each thing done."""
    old, new = recorded_templates(workspace), installed_templates()
    if old.files == new.files:
        return ()
    if Version(old.relplan) > Version(new.relplan):
        raise InputError(
            f"This workspace was upgraded by a newer relplan, {old.relplan}, and this is "
            f"{new.relplan}. Upgrade relplan; nothing was changed."
        )
    names = (PIPELINE, PARAMS, *IGNORE_FILES * workspace.keeps_history)
    merged = {name: _merge(workspace, name, _read(workspace, name), old, new) for name in names}
    merged = {name: each for name, each in merged.items() if each.changes}
    if not merged and not workspace.keeps_history:
        return ()
    if PIPELINE in merged:
        _check(workspace, merged)
    done = [f"{name}: {change}" for name, each in merged.items() for change in each.changes]
    if workspace.keeps_history:
        texts = _to_commit(workspace, merged, old, new)
        git, message = Git(workspace), "\n".join([f"Upgrade to relplan {new.relplan}", "", *done])
        git.commit(git.store(texts), message.strip() + "\n")
    for name, each in merged.items():
        write_file(workspace.root / name, _encode(each.text))
    write_file(workspace.root / TEMPLATES_RECORD, new.to_json())
    return (f"Upgraded the workspace from relplan {old.relplan} to {new.relplan}.", *done)


def migrate_copy(copy: Workspace) -> None:
    """Make the inputs of an older release, laid out in a scratch folder, fit the installed code."""
    old, new = recorded_templates(copy), installed_templates()
    if old.files == new.files:
        return
    try:
        pipeline = _merge(copy, PIPELINE, _read(copy, PIPELINE), old, new).text
    except InputError:  # Nobody can settle a conflict in the past.
        pipeline = new.files[PIPELINE]
    write_file(copy.pipeline, _encode(pipeline))
    with suppress(InputError):  # Then a stage says what it lacks, if anything.
        write_file(copy.params, _encode(_merge(copy, PARAMS, _read(copy, PARAMS), old, new).text))


def _merge(workspace: Workspace, name: str, text: str, old: Templates, new: Templates) -> Merged:
    if name == PARAMS:
        parameters = read_parameters(workspace)
        settings = parameters.model_dump(mode="json")
        # A product's default is what `plan` says.
        settings["products"] = {product: parameters.of(product) for product in parameters.products}
        wanted = dict.fromkeys(parameters_of(new.files[PIPELINE], settings), "")
        wanted |= new_settings(old.files[name], new.files[name])
        return add_parameters(text, wanted, settings)
    merge = merge_pipeline if name == PIPELINE else merge_lines
    return merge(old.files.get(name, ""), text, new.files[name])


def _check(workspace: Workspace, merged: dict[str, Merged]) -> None:
    params = merged[PARAMS].text if PARAMS in merged else _read(workspace, PARAMS)
    fault = pipeline_fault(_encode(merged[PIPELINE].text), _encode(params))
    # A user's stage may name other files, without which DVC can't tell.
    if fault and not pipeline_fault(workspace.pipeline.read_bytes(), workspace.params.read_bytes()):
        raise InputError(
            f"dvc.yaml: your own stages don't fit with those of this relplan, so the workspace "
            f"can't be upgraded. Nothing was changed. Change your stage, and run again. {fault}"
        )


def _to_commit(
    workspace: Workspace, merged: dict[str, Merged], old: Templates, new: Templates
) -> dict[str, bytes]:
    """The migration alone, without the edits that the user has yet to commit."""
    texts = {name: each.text for name, each in merged.items()}
    for name, committed in Git(workspace).read("HEAD", list(merged)).items():
        with suppress(InputError):  # Then those edits are what settles a conflict.
            texts[name] = _merge(workspace, name, _decode(committed), old, new).text
    texts[TEMPLATES_RECORD] = new.to_json()
    return {name: _encode(text) for name, text in texts.items()}


def _read(workspace: Workspace, name: str) -> str:
    path = workspace.root / name
    return _decode(path.read_bytes()) if path.exists() else ""


def _decode(data: bytes) -> str:
    return data.decode(errors="surrogateescape")


def _encode(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
