"""Reliability-based design: the cheapest design that meets its reliability targets."""

from relplan.rbdo.binding import bind_parameter, measured_parameter
from relplan.rbdo.comparison import compare_designs
from relplan.rbdo.optimise import optimise_design
from relplan.rbdo.problem import (
    BlackBox,
    Constraint,
    DesignProblem,
    DesignVariable,
    RandomParameter,
)
from relplan.rbdo.result import DesignResult
from relplan.rbdo.settings import DesignSettings

__all__ = [
    "BlackBox",
    "Constraint",
    "DesignProblem",
    "DesignResult",
    "DesignSettings",
    "DesignVariable",
    "RandomParameter",
    "bind_parameter",
    "compare_designs",
    "measured_parameter",
    "optimise_design",
]
