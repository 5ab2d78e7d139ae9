"""Life-stress relations: how a stress enters log life. Each is one record in `RELATIONS`.

The command line takes its flags' choices from here, so NumPy is imported only when it is needed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from relplan.registry import Registry

ABSOLUTE_ZERO_C = -273.15
KELVIN_PER_EV = 11604.518


@dataclass(frozen=True)
class Relation:
    """Log life = intercept + slope · covariate(stress) + offset(stress).

    The three functions take and give NumPy arrays, or single numbers.

    Attributes:
        stress: The column of life data that it reads, unless another is named. A relation for
            `temperature_c` reads only temperatures.
        coefficient: The slope's name, in results and in priors. For another column, that
            column's name takes the place of `stress` in it.
        slope_sign: The sign of the slope when stress shortens life.
        stress_at: The inverse of `covariate`.
        lower_limit: It is defined for stresses above this.
        slope_unit: The slope's unit, if it has one.
    """

    stress: str
    coefficient: str
    slope_sign: int
    covariate: Callable[[Any], Any]
    stress_at: Callable[[Any], Any]
    offset: Callable[[Any], Any] = lambda stress: 0.0
    lower_limit: float = -math.inf
    slope_unit: str | None = None


def _log(values: Any) -> Any:
    import numpy as np

    return np.log(values)


def _exp(values: Any) -> Any:
    import numpy as np

    return np.exp(values)


_ARRHENIUS = Relation(
    "temperature_c",
    "arrhenius",
    slope_sign=1,
    covariate=lambda celsius: KELVIN_PER_EV / (celsius - ABSOLUTE_ZERO_C),
    stress_at=lambda x: KELVIN_PER_EV / x + ABSOLUTE_ZERO_C,
    lower_limit=ABSOLUTE_ZERO_C,
    slope_unit="eV",
)

RELATIONS: Registry[Relation] = Registry(
    "relation",
    {
        "arrhenius": _ARRHENIUS,
        "eyring": replace(_ARRHENIUS, offset=lambda celsius: -_log(celsius - ABSOLUTE_ZERO_C)),
        "power": Relation(
            "voltage", "ln_voltage", slope_sign=-1, covariate=_log, stress_at=_exp, lower_limit=0.0
        ),
        "exponential": Relation(
            "voltage", "voltage", slope_sign=-1, covariate=lambda x: x, stress_at=lambda x: x
        ),
        "reciprocal": Relation(
            "voltage",
            "reciprocal_voltage",
            slope_sign=1,
            covariate=lambda x: 1 / x,
            stress_at=lambda x: 1 / x,
            lower_limit=0.0,
        ),
    },
)
"""The first one for each stress is the usual one."""


def relations_for(stress: str) -> tuple[str, ...]:
    """The names of the relations that read this stress."""
    return tuple(name for name in RELATIONS.names if RELATIONS[name].stress == stress)


def coefficient_unit(coefficient: str) -> str | None:
    """The unit of a fitted parameter, if it is a slope that has one."""
    return next(
        (each.slope_unit for each in RELATIONS.values() if each.coefficient == coefficient), None
    )
