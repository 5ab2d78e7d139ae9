"""YAML files: studies, mappings and parameters."""

import difflib
import re
import typing
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.files.source import read_bytes
from relplan.records.files.text import decode

Model = TypeVar("Model", bound=BaseModel)

_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {
    _TAG + name for name in ("map", "seq", "str", "int", "float", "bool", "null", "merge")
}
_PASSWORD = re.compile(r"(?<=://)\S+(?=@)")
_PADDED = re.compile(r"0\d+")


def read_yaml(path: Path, *, as_text: bool = False) -> object:
    """The plain values of a YAML 1.2 file. With `as_text`, numbers and booleans stay as typed."""
    source = str(path)
    text = decode(read_bytes(Path(path), limits.YAML_BYTES), source).utf8.decode()
    # Text pasted from a web page or a word processor is indented with no-break spaces.
    text = text.replace("\xa0", " ")
    # A tab at the end of a line can't be seen, and YAML would refuse it.
    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth = limits.NESTING
    try:
        with warnings.catch_warnings(action="ignore"):
            root = yaml.compose(text)
            if root is None:
                return None
            _prepare(root, source, as_text)
            return yaml.constructor.construct_document(root)
    except (MaxDepthExceededError, RecursionError):
        raise limits.too_deep(source) from None
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (YAMLError, ValueError, LookupError, OverflowError, AssertionError) as error:
        if isinstance(error, InputError):
            raise
        cause = str(error).partition("\n")[0]
        raise InputError(f"{source}: this isn't valid YAML ({cause}). Correct it.") from None


def read_document(path: Path, model: type[Model]) -> Model:
    """A YAML file as a validated model."""
    return validate_document(read_yaml(path), model, str(path))


def validate_document(data: object, model: type[Model], source: str) -> Model:
    """Plain values as a validated model, or one error that lists every bad key."""
    if data is not None and not isinstance(data, dict):
        raise InputError(
            f"{source}: expected lines of `key: value`, but found {_shown(data)}. "
            f"The keys are {', '.join(_keys(model))}."
        )
    try:
        return model.model_validate(data or {})
    except ValidationError as error:
        faults = dict.fromkeys(_explain(fault, model, data, source) for fault in error.errors())
        raise InputError("\n".join(_with_keys_once(faults))) from None


def _with_keys_once(faults: Iterable[str]) -> Iterator[str]:
    """A file of the wrong kind has many unknown keys, and each would list the same known ones."""
    listed = set()
    for fault in faults:
        before, lead, keys = fault.rpartition(" The keys are ")
        yield before if lead and keys in listed else fault
        listed.add(keys)


def _prepare(root: Node, source: str, as_text: bool) -> None:
    """Walk the document as its aliases would expand it, keeping names as text."""
    pending = [(root, 1)]
    for _ in range(limits.YAML_VALUES):
        if not pending:
            return
        node, depth = pending.pop()
        if depth > limits.NESTING:
            raise limits.too_deep(source)
        tag = str(node.tag).removeprefix(_TAG)
        if isinstance(node, ScalarNode):
            if tag in ("timestamp", "value") or (
                tag in ("int", "float", "bool") and (as_text or _PADDED.fullmatch(node.value))
            ):
                node.tag = _TAG + "str"
        elif isinstance(node, MappingNode):
            _check_keys(node, source)
            pending += [(part, depth + 1) for pair in node.value for part in pair]
        else:
            pending += [(item, depth + 1) for item in node.value]
        if str(node.tag) not in _PLAIN_TAGS:
            raise InputError(
                f"{source}, line {node.start_mark.line + 1}: the tag {tag!r} isn't accepted. "
                "Remove it, or put a value that begins with ! in quotes."
            )
    raise InputError(
        f"{source}: with its aliases expanded it holds more than the limit of "
        f"{limits.YAML_VALUES:,} values. Use fewer aliases."
    )


def _check_keys(node: MappingNode, source: str) -> None:
    lines: dict[str, int] = {}
    for key, _ in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, ScalarNode):
            raise InputError(
                f"{source}, line {line}: a key must be a plain name. "
                "Put a value that begins with { or [ in quotes."
            )
        if key.value in lines:
            raise InputError(
                f"{source}, line {line}: the key {key.value!r} is already set on line "
                f"{lines[key.value]}. Keep one of them."
            )
        lines[key.value] = line


def _syntax_error(error: MarkedYAMLError, text: str, source: str) -> InputError:
    mark = error.problem_mark or error.context_mark
    number = mark.line if mark else 0
    line = "".join(text.split("\n")[number : number + 1])
    cure = "Check the indentation and brackets, and put text with { [ * : or # in quotes."
    if "\t" in line:
        cure = "YAML doesn't take tabs: use spaces."
    elif "\\" in line and '"' in line:
        cure = "Write a path with / in place of \\, or put it in single quotes."
    cause = ", ".join(filter(None, (error.context, error.problem)))
    return InputError(
        f"{source}, line {number + 1}: {_shown(line.strip())} isn't valid YAML ({cause}). {cure}"
    )


def _explain(fault: ErrorDetails, model: type[BaseModel], data: object, source: str) -> str:
    # Pydantic names the members of a union in the path too, as in `tuple[str, ...]`.
    parts = [part for part in fault["loc"] if not re.search(r"\[.*\]|^(str|int|float)$", str(part))]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)
    place = f"{source}, key {key.removeprefix('.')}" if key else source
    if fault["type"] == "missing":
        return f"{place}: this is required. Add it."
    if fault["type"] == "extra_forbidden":
        keys = list(dict.fromkeys(_keys_at(model, data, parts[:-1])))
        close = difflib.get_close_matches(str(parts[-1]).lower(), keys, 1)
        cure = f"Did you mean {close[0]}?" if close else "Remove it."
        return f"{place}: unknown key. {cure}" + (
            f" The keys are {', '.join(keys)}." if keys else ""
        )
    message = fault["msg"].removeprefix("Value error, ").removesuffix(".")
    message = re.sub(r"valid dictionary( or instance of \w+)?", "block of `key: value`", message)
    message = message.replace("valid tuple", "list, as in [a, b]").replace("Tuple", "The list")
    message = message.replace("Input should", "it should")
    if fault["type"] in ("float_parsing", "int_parsing"):
        message = message.partition(",")[0] + ", with a decimal point and no grouping or unit"
    if fault["type"] == "value_error" and isinstance(fault["input"], dict):
        return f"{place}: {message}."
    return f"{place}: {_shown(fault['input'])} isn't accepted: {message}."


def _keys(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _keys_at(annotation: Any, value: object, path: list[int | str]) -> Iterator[str]:
    """The keys accepted at a path into a value. Of a union, only members that fit it count."""
    given = value if isinstance(value, dict) else {}
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = dict(zip(_keys(annotation), annotation.model_fields.values(), strict=True))
        if any(_is_other_tag(given[key], fields[key].annotation) for key in given.keys() & fields):
            return
        if not path:
            yield from fields
        elif path[0] in fields:
            yield from _keys_at(fields[str(path[0])].annotation, given.get(path[0]), path[1:])
        elif path[0] not in given:
            # Pydantic names a union's member in the path.
            yield from _keys_at(annotation, value, path[1:])
        return
    if path and typing.get_origin(annotation) in (dict, list, tuple):
        items = dict(enumerate(value)) if isinstance(value, list | tuple) else given
        value, path = items.get(path[0]), path[1:]
    for argument in typing.get_args(annotation):
        yield from _keys_at(argument, value, path)


def _is_other_tag(value: object, annotation: Any) -> bool:
    tags = typing.get_args(annotation) if typing.get_origin(annotation) is typing.Literal else ()
    return len(tags) == 1 and value != tags[0]


def _shown(value: object) -> str:
    text = "an empty value" if value is None else _PASSWORD.sub("***", repr(value)[:2000])
    return text if len(text) <= 80 else text[:77] + "..."
