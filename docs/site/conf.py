"""Sphinx's settings for `make docs`.

The source folder is the repository's top, so the same links work in the site and in a git viewer.
"""

from pathlib import Path
from types import SimpleNamespace
from typing import Any, get_type_hints

from pydantic import BaseModel
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation

import relplan

project = "relplan"
release = relplan.__version__
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs", "docs/**"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4

autodoc_default_options = {"members": True, "exclude-members": "model_config, model_copy"}
autodoc_member_order = "groupwise"
python_maximum_signature_line_length = 88
python_use_unqualified_type_names = True
napoleon_use_ivar = True
default_role = "literal"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"relplan {release}"
html_show_copyright = False
html_copy_source = False


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """The sidebar's entries are kept out of the README, where a git viewer would show them."""
    if page == root_doc:
        source[0] += "\n" + Path(app.confdir, "contents.txt").read_text("utf-8")


def _as_plain_text(app: Sphinx, page: str, source: list[str]) -> None:
    """Pygments has no lexer for CSV."""
    source[0] = source[0].replace("```csv\n", "```text\n")


def _with_fields(
    app: Sphinx, kind: str, name: str, model: object, *rest: object
) -> tuple[str, None] | None:
    """Pydantic's own signature is `**data` until a model is first used."""
    if not (isinstance(model, type) and issubclass(model, BaseModel)):
        return None
    fields = []
    for key, field in model.model_fields.items():
        annotation = stringify_annotation(_bare(field.annotation), "smart")
        default = field.default if isinstance(field.default, str | float | int | None) else ...
        shown = "..." if default is ... else repr(default)
        fields.append(
            f"{field.alias or key}: {annotation}" + f" = {shown}" * (not field.is_required())
        )
    return f"(*, {', '.join(fields)})", None


def _bare(annotation: Any) -> Any:
    """The type without its validators."""
    return get_type_hints(SimpleNamespace(__annotations__={"it": annotation}))["it"]


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("source-read", _as_plain_text)
    app.connect("autodoc-process-signature", _with_fields)
