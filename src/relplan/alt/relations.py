"""Life-stress relations: how a stress enters log life."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from relplan.alt.distributions import Array

Relation = Literal["arrhenius", "eyring", "power", "exponential"]
StressName = Literal["temperature_c", "voltage"]

ABSOLUTE_ZERO_C = -273.15
KELVIN_PER_EV = 11604.518

COEFFICIENT: dict[Relation, str] = {
    "arrhenius": "arrhenius",
    "eyring": "arrhenius",
    "power": "ln_voltage",
    "exponential": "voltage",
}
STRESS: dict[Relation, StressName] = {
    "arrhenius": "temperature_c",
    "eyring": "temperature_c",
    "power": "voltage",
    "exponential": "voltage",
}
LOWER_LIMIT: dict[Relation, float] = {
    "arrhenius": ABSOLUTE_ZERO_C,
    "eyring": ABSOLUTE_ZERO_C,
    "power": 0.0,
    "exponential": -np.inf,
}
"""A relation is defined for stresses above this."""


def covariate(relation: Relation, stress: ArrayLike) -> Array:
    """The x in which log life is linear."""
    values = np.asarray(stress, dtype=float)
    if STRESS[relation] == "temperature_c":
        return KELVIN_PER_EV / (values - ABSOLUTE_ZERO_C)
    return np.log(values) if relation == "power" else values


def stress_at(relation: Relation, x: Array) -> Array:
    """The stress whose covariate is x."""
    if STRESS[relation] == "temperature_c":
        return KELVIN_PER_EV / x + ABSOLUTE_ZERO_C
    return np.exp(x) if relation == "power" else x


def offset(relation: Relation, stress: ArrayLike) -> Array:
    """The term of log life that has no coefficient: -ln K for Eyring, otherwise zero."""
    values = np.asarray(stress, dtype=float)
    return -np.log(values - ABSOLUTE_ZERO_C) if relation == "eyring" else np.zeros_like(values)


def slope_sign(relation: Relation) -> int:
    """The sign of the slope when stress shortens life."""
    return 1 if STRESS[relation] == "temperature_c" else -1


def describe(name: StressName, stress: float) -> str:
    """A stress as a message gives it. Voltages are in the user's own unit."""
    return f"{stress:g} °C" if name == "temperature_c" else f"voltage {stress:g}"
