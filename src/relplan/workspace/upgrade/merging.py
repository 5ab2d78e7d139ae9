"""Three-way merges: what changed from the old template to the new, made in the user's file."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ruamel.yaml.error import YAMLError

from relplan.errors import InputError
from relplan.workspace.yaml_edits import Edit, EditError, Place, edit_yaml, load_yaml

_ABSENT: Any = object()


@dataclass(frozen=True)
class Merged:
    """A file's new text, and a phrase on each change."""

    text: str
    changes: tuple[str, ...] = ()


def merge_lines(old: str, users: str, new: str) -> Merged:
    """An ignore file gains the template's new lines. They go first, so the user's outrank them."""
    known = {*old.splitlines(), *users.splitlines()}
    added = [line for line in new.splitlines() if line not in known]
    changes = (f"added {' '.join(added)}",) if added else ()
    return Merged("".join(f"{line}\n" for line in added) + users, changes)


def merge_pipeline(old: str, users: str, new: str) -> Merged:
    try:
        stored = load_yaml(users)
    except (YAMLError, ValueError) as error:
        raise InputError(f"dvc.yaml isn't valid YAML. Correct it, and run again. {error}") from None
    steps = list(_merge((), load_yaml(old), stored, load_yaml(new)))
    changes = tuple(phrase for _, phrase in steps)
    if users == old:
        return Merged(new, changes or ("took the new comments",) * (new != old))
    return Merged(_edit("dvc.yaml", users, [edit for edit, _ in steps]), changes)


def add_parameters(users: str, wanted: dict[Place, str], settings: dict[str, Any]) -> Merged:
    """Write out the wanted keys that are absent, each with the value in effect and a comment."""
    text, changes = users, []
    for path, comment in wanted.items():
        written, value = load_yaml(text), settings
        for depth, key in enumerate(path):
            if not isinstance(value, dict) or key not in value:
                break
            value = value[key]
            if written is None:  # A blank block, as in `router:`.
                edit = Edit(path[:depth], {key: value})
            elif key not in written:
                edit = Edit(path[: depth + 1], value, comment=comment * (depth + 1 == len(path)))
            else:
                written = written[key]
                continue
            text = _edit("params.yaml", text, [edit])
            changes.append(f"added {_name(path[: depth + 1])}, with its default")
            break
    return Merged(text, tuple(changes))


def new_settings(old: str, new: str) -> dict[Place, str]:
    """The keys that the template of params.yaml has gained, with their comments."""
    before = _settings_in(old)
    return {path: comment for path, comment in _settings_in(new).items() if path not in before}


def _settings_in(template: str) -> dict[Place, str]:
    """Its blanks keep the template from being YAML, so its lines are read one by one."""
    found: dict[Place, str] = {}
    section: Place = ()
    for indent, key, rest in re.findall(r"^(|  )(\w+):(.*)", template, re.MULTILINE):
        section = section if indent else (key,)
        comment = rest.partition("  # ")[2]
        found[(*section, key) if indent else section] = "" if "$" in comment else comment
    return found


def parameters_of(pipeline: str, settings: dict[str, Any]) -> Iterator[Place]:
    """DVC needs each key that the pipeline names to be written out, also one with a default."""
    for stage in load_yaml(pipeline)["stages"].values():
        group = re.fullmatch(r"\$\{(\w+)\}", str(stage.get("foreach")))
        keys: tuple[str, ...] = ("",)
        if group:
            yield (group[1],)
            keys = tuple(settings[group[1]])
        for name in stage.get("do", stage).get("params", ()):
            yield from (tuple(name.replace("${key}", key).split(".")) for key in keys)


def _merge(place: Place, old: Any, users: Any, new: Any) -> Iterator[tuple[Edit, str]]:
    if new in (old, users):
        return
    if all(isinstance(each, dict) for each in (old, users, new)):
        for key in new | old:
            values = (each.get(key, _ABSENT) for each in (old, users, new))
            yield from _merge((*place, key), *values)
    elif place[-1:] != ("cmd",) and (lists := _as_lists(old, users, new)):
        yield from _merge_list(place, *lists)
    elif users == old:
        verb = "removed" if new is _ABSENT else "added" if old is _ABSENT else "changed"
        yield Edit(place, new, remove=new is _ABSENT), f"{verb} {_name(place)}"
    elif place[-1:] != ("desc",):
        raise _conflict(place, old, users, new)


def _as_lists(old: Any, users: Any, new: Any) -> list[list[Any]] | None:
    lists: list[Any] = [[] if each is _ABSENT else each for each in (old, users, new)]
    return lists if users is not _ABSENT and all(isinstance(x, list) for x in lists) else None


def _merge_list(
    place: Place, old: list[Any], users: list[Any], new: list[Any]
) -> Iterator[tuple[Edit, str]]:
    """Dependencies, outputs and plots are sets of paths, of which some have options."""

    def path_of(item: Any) -> str:
        return str(next(iter(item), "") if isinstance(item, dict) else item)

    before, after = ({path_of(item): item for item in items} for items in (old, new))
    present = list(users)
    for path in after | before:
        was, wanted = before.get(path, _ABSENT), after.get(path, _ABSENT)
        at = next((at for at, item in enumerate(present) if path_of(item) == path), len(present))
        has = present[at] if at < len(present) else _ABSENT
        if wanted in (was, has) or (was is _ABSENT and has is not _ABSENT):
            continue
        if has != was:
            raise _conflict((*place, path), was, has, wanted)
        if has is not _ABSENT:
            del present[at]
            yield Edit((*place, at), remove=True), f"removed {path} from {_name(place)}"
        if wanted is not _ABSENT:
            present.insert(at, wanted)
            yield Edit((*place, at), wanted), f"added {path} to {_name(place)}"


def _conflict(place: Place, old: Any, users: Any, new: Any) -> InputError:
    if old is _ABSENT and len(place) == 2:
        why, cure = "this relplan has a stage of that name", "Give your stage another name"
    elif new is _ABSENT:
        why, cure = "you changed it, and this relplan no longer has it", "Remove it"
    else:
        did = "removed" if users is _ABSENT else "changed"
        why, cure = f"you {did} it, and this relplan changes it", f"Set it to {json.dumps(new)}"
    return InputError(
        f"dvc.yaml, {_name(place) or 'its top'}: {why}, so the workspace can't be upgraded. "
        f"Nothing was changed. {cure}, and run again. After that run, you can edit it as you like."
    )


def _edit(file: str, text: str, edits: list[Edit]) -> str:
    try:
        return edit_yaml(text, edits)
    except EditError as error:
        edit = error.edit
        cure = "remove it" if edit.remove else f"give it {json.dumps(edit.value)}"
        raise InputError(
            f"{file}, {_name(edit.place)}: the upgrade can't edit this place alone, as with a YAML "
            f"anchor or alias. Nothing was changed. Write it out in full, or {cure} by hand, and "
            "run again."
        ) from None


def _name(place: Place) -> str:
    return ".".join(str(step) for step in place if not isinstance(step, int))
