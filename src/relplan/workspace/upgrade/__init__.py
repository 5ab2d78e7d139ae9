"""Brings a workspace that an earlier relplan made up to the installed templates."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.workspace.upgrade.migration import migrate_copy
    from relplan.workspace.upgrade.templates import TEMPLATES_RECORD
else:
    __getattr__, __dir__ = lazy_interface(__name__)
