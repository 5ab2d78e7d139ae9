"""A design problem made ready for computing.

Formulas and black boxes become limit states: functions of the design and of independent standard
normal variables, with their derivatives.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.rbdo.model.black_box import BudgetSpentError
    from relplan.rbdo.model.limit_state import LimitState, NominalPoint, Sampler, Surface
    from relplan.rbdo.model.marginals import MAX_Z
    from relplan.rbdo.model.reliability_model import Model
    from relplan.rbdo.model.response import UndefinedError, show_point
else:
    __getattr__, __dir__ = lazy_interface(__name__)
