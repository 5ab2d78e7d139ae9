"""Reliability-based design: the cheapest design that meets its targets, or a given one's β.

From the bottom up: `model` evaluates the constraints, `form` finds their most probable points,
`sampling` estimates failure probabilities, `sora` optimises, and `assurance` joins these.
The names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.rbdo.binding import MIN_MEASUREMENTS, bind_parameter, measured_parameter
    from relplan.rbdo.comparison import compare_designs
    from relplan.rbdo.optimise import optimise_design
    from relplan.rbdo.problem import (
        BlackBox,
        Constraint,
        DesignProblem,
        DesignVariable,
        RandomParameter,
        System,
    )
    from relplan.rbdo.result import ConstraintResult, DesignResult, SystemResult
    from relplan.rbdo.settings import DesignSettings
else:
    __getattr__, __dir__ = lazy_interface(__name__)

__all__ = [
    "BlackBox",
    "Constraint",
    "DesignProblem",
    "DesignResult",
    "DesignSettings",
    "DesignVariable",
    "RandomParameter",
    "System",
    "bind_parameter",
    "compare_designs",
    "measured_parameter",
    "optimise_design",
]
