"""The files that relplan writes into a workspace, and that the user may then edit.

A workspace records the templates that it was last brought up to. Whatever differs from those is
the user's own.
"""

from importlib import resources
from importlib.resources.abc import Traversable

from relplan import __version__
from relplan.clutter import CLUTTER
from relplan.frozen import Frozen
from relplan.workspace.layout import Workspace
from relplan.workspace.storage import FORMAT, read_stored

TEMPLATES_RECORD = ".relplan-templates.json"
PIPELINE = "dvc.yaml"
PARAMS = "params.yaml"
IGNORE_FILES = (".gitignore", ".dvcignore")

_FOLDER = resources.files("relplan.workspace") / "templates"
_UNRECORDED = "0.1.0"
"""The version whose workspaces have no record. Its templates lie in a folder of that name."""


class Templates(Frozen):
    """`files` holds each template's text, by the file's name in a workspace."""

    format: int = FORMAT
    relplan: str
    files: dict[str, str]


def _read(folder: Traversable) -> dict[str, str]:
    sources = {PIPELINE: "pipeline.yaml", PARAMS: "params.yaml.in"}
    sources |= {name: name[1:] for name in IGNORE_FILES}
    return {name: (folder / file).read_text(encoding="utf-8") for name, file in sources.items()}


def installed_templates() -> Templates:
    files = _read(_FOLDER)
    for name in IGNORE_FILES:
        files[name] += "".join(f"{pattern}\n" for pattern in CLUTTER)
    return Templates(relplan=__version__, files=files)


def recorded_templates(workspace: Workspace) -> Templates:
    record = workspace.root / TEMPLATES_RECORD
    if record.exists():
        return read_stored(record, Templates)
    return Templates(relplan=_UNRECORDED, files=_read(_FOLDER / _UNRECORDED))


def new_workspace_files() -> dict[str, bytes]:
    """The installed templates and their record. params.yaml is yet to be filled in."""
    templates = installed_templates()
    texts = templates.files | {TEMPLATES_RECORD: templates.to_json()}
    return {name: text.encode() for name, text in texts.items()}
