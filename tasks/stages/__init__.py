"""The stages that dvc.yaml runs, one to a module. `dispatch` lists them."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.tasks.stages.dispatch import run_stage
    from relplan.tasks.stages.step import Step
else:
    __getattr__, __dir__ = lazy_interface(__name__)
