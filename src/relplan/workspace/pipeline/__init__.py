"""The DVC pipeline: running its stages, and all the inputs that decide their results.

Those inputs are the files, the installed software and the previous release.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.workspace.pipeline.baseline import read_pending_release, write_pending_release
    from relplan.workspace.pipeline.build import REQUIREMENTS, installed_build, source_checkout
    from relplan.workspace.pipeline.last_run import LastRun, read_last_run
    from relplan.workspace.pipeline.software import fingerprint, installed_software, this_platform
    from relplan.workspace.pipeline.stages import LAST_STAGE, LineWriter, Pipeline, printed_error
else:
    __getattr__, __dir__ = lazy_interface(__name__)
