"""A workspace's history: git holds the text files, and DVC the data."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.workspace.versioning.dvc_repo import (
        load_only,
        open_repo,
        pipeline_fault,
        pointer_matches,
        start_without_git,
        track,
    )
    from relplan.workspace.versioning.git import Entries, Git
else:
    __getattr__, __dir__ = lazy_interface(__name__)
