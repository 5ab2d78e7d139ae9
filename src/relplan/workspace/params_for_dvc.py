"""Makes DVC read params.yaml as relplan does.

relplan takes a date for text, and a no-break space for a space. DVC fails on the first, and reads
the second as part of a name, so it would watch the wrong settings.
"""

import re
from contextlib import suppress
from typing import Any

from ruamel.yaml.error import YAMLError

from relplan.errors import InputError
from relplan.records import read_yaml
from relplan.wording import list_some
from relplan.workspace.layout import Workspace
from relplan.workspace.storage import write_file
from relplan.workspace.yaml_edits import load_yaml, quote_scalars

_READ_AS_TEXT = re.compile(r"0\d+|\d{4}-\d\d?-\d\d?([Tt ]\s*\d\d?:\d\d:\d\d.*)?|=")


def make_params_plain(workspace: Workspace) -> str | None:
    """Rewrite the lines that the two read differently, to relplan's meaning. Says if it did."""
    text, meant = workspace.params.read_bytes().decode(), read_yaml(workspace.params)
    if _as_dvc_reads(text) == meant:
        return None
    plain = re.sub(r"[ \t]+(?=\r?$)", "", text.replace("\xa0", " "), flags=re.MULTILINE)
    with suppress(YAMLError):
        plain = quote_scalars(plain, _READ_AS_TEXT)
    if _as_dvc_reads(plain) != meant:
        raise InputError(
            "params.yaml: DVC reads this file differently from relplan. Save it as plain UTF-8 "
            "text, and put dates and unusual signs in quotes."
        )
    write_file(workspace.params, plain)
    pairs = enumerate(zip(text.split("\n"), plain.split("\n"), strict=True), start=1)
    lines = [str(number) for number, (before, after) in pairs if before != after]
    return (
        f"params.yaml, line {list_some(lines)}: rewritten with quotes or plain spaces, so that DVC "
        "reads it as relplan does. No setting has changed."
    )


def _as_dvc_reads(text: str) -> Any:
    with suppress(YAMLError, ValueError):
        return load_yaml(text)
    return None
