"""The units that headings, cells and mappings may state."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy import ndarray


def _spellings(**units: str) -> dict[str, str]:
    return {word: unit for unit, words in units.items() for word in (unit, *words.split())}


SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
DURATION_UNITS = _spellings(
    ns="nanosecond nanoseconds",
    us="µs μs usec microsecond microseconds",
    ms="msec msecs millis millisecond milliseconds 毫秒 ミリ秒",
    s="sec secs second seconds 秒 sek sekunden seg segundos secondes",
    min="mins minute minutes 分 分钟 分鐘 minuten minutos",
    h="hr hrs hour hours 小时 小時 stunden horas heures",
    d="day days",
)
TEMPERATURE_UNITS = _spellings(
    c="degc degreesc celsius ℃", k="degk degreesk kelvin kelvins", f="degf degreesf fahrenheit ℉"
)


def convert(values: "ndarray", unit: str) -> "ndarray":
    """Durations in seconds, and temperatures in degrees Celsius."""
    if unit in SECONDS:
        # Dividing gives the nearest float to 57.262, where multiplying by 0.001 would not.
        return values * SECONDS[unit] if SECONDS[unit] >= 1 else values / round(1 / SECONDS[unit])
    if unit == "c":
        return values
    return (values - 273.15 if unit == "k" else (values - 32) / 1.8).round(9)
