"""Planning within an escape budget: `trials` walks the cuts, and `loop` decides each night."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.planning.budget.loop import BudgetLoop
    from relplan.testplan.planning.budget.trials import CutTrials, pooled_cut
else:
    __getattr__, __dir__ = lazy_interface(__name__)
