"""The stresses that relplan knows by name, and how any stress is written."""

from typing import NamedTuple

Stress = dict[str, float]


class _Wording(NamedTuple):
    noun: str
    unit: str
    value: str


_WORDING = {
    "temperature_c": _Wording("temperature", "°C", "{:g} °C"),
    "voltage": _Wording("voltage", "in the data's unit", "voltage {:g}"),
    "humidity_pct": _Wording("humidity", "% RH", "{:g}% RH"),
    "t_min_c": _Wording("lowest temperature", "°C", "down to {:g} °C"),
    "t_max_c": _Wording("peak temperature", "°C", "up to {:g} °C"),
    "cycles_per_day": _Wording("cycling frequency", "cycles a day", "{:g} cycles a day"),
    "delta_t": _Wording("temperature swing", "K", "ΔT {:g} K"),
}

KNOWN_STRESSES = tuple(name for name in _WORDING if name != "delta_t")
"""Those with a column of their own in life data."""

TEMPERATURES = ("temperature_c", "t_min_c", "t_max_c")


def spoken(name: str) -> str:
    """A stress's name in a sentence."""
    return _WORDING[name].noun if name in _WORDING else name


def stress_title(name: str) -> str:
    """A stress's name on an axis."""
    if name not in _WORDING:
        return name
    return f"{_WORDING[name].noun.capitalize()} ({_WORDING[name].unit})"


def describe_stress(name: str, stress: float) -> str:
    """A stress as a message gives it."""
    return _WORDING[name].value.format(stress) if name in _WORDING else f"{name} {stress:g}"


def label(stress: Stress) -> str:
    """A stress level as tables and figures name it."""
    return ", ".join(describe_stress(name, value) for name, value in stress.items()) or "all units"
