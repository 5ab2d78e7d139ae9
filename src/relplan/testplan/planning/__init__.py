"""The steps from a catalogue and a log to a plan: `summarising`, `choosing` and `ordering`.

Each is a stage of the pipeline too. `engine.plan` runs them all, and verifies the result.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.planning.budget import CutTrials
    from relplan.testplan.planning.formulation import candidates_of, pose
    from relplan.testplan.planning.history import History
    from relplan.testplan.planning.summarising import summarise_history
else:
    __getattr__, __dir__ = lazy_interface(__name__)
