"""The spellings of a date and of a time zone.

Each function gives microseconds as a float, which holds them exactly, or NaN.
"""

import re
from datetime import date
from math import nan

import numpy as np

from relplan.records.fields import folded
from relplan.records.values.cells import Floats, Mask

ORDERS = ("dmy", "mdy", "ymd")
SECOND = 1e6
HOUR = 3600 * SECOND
DAY = 24 * HOUR

_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH_DAYS = 25569
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
)
_MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"
} | {"mrz": 3, "maerz": 3}
_WEEKDAY = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|martes|mardi|mie|mer|jue|jeu|vie"
    r"|ven|sab|dom|dim)[a-z]*|mo|di|mi|do|fr|sa|so)\b\.?,?\s*|\s*(\(.\)|星期.|周.|.曜日)$"
)
_REIWA_BEGAN = 2018
_PARTS = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/.,\s年]+(\d{1,2}|[a-z]{3,10})[-/.,\s月]+(\d{1,4})[.日]?", re.ASCII
)
# CST, IST and BST are left out: each names several zones.
_ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "sgt": 8,
    "hkt": 8,
    "jst": 9,
    "kst": 9,
    "est": -5,
    "edt": -4,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
}
_OFFSET = re.compile(
    r"(?:utc|gmt)?\s*([+-])(0?\d|1[0-4])(?::?([0-5]\d))?(?:\s*[\[(].*[\])]| [a-z]+)?"
)


def read_day(text: str) -> tuple[float, ...]:
    """A date's midnight under each of `ORDERS`; the same three where its spelling fixes one."""
    text = _WEEKDAY.sub("", re.sub(r" (at|um|a|a las)$", "", folded(text).strip(" ,")))
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b| del?\b", "", text)
    text = re.sub(r"^令和(\d\d?)", lambda found: str(_REIWA_BEGAN + int(found[1])), text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    text = re.sub(r"^(\d\d?)([a-z]{3})(\d{4})$", r"\1-\2-\3", text)
    found = _PARTS.fullmatch(text)
    if not found:
        return (nan,) * 3
    first, second, third = found.groups()
    dmy, mdy = _midnight(third, second, first), _midnight(third, first, second)
    ymd = _midnight(first, second, third)
    if first in _MONTHS:
        return (mdy,) * 3
    if len(first) == 4:
        return (ymd,) * 3
    return (dmy,) * 3 if second in _MONTHS else (dmy, mdy, ymd)


def read_offset(text: str) -> float:
    """How far a zone is ahead of UTC. No zone at all gives 0."""
    text = text.strip().lower()
    if found := _OFFSET.fullmatch(text):
        return (int(found[2]) + int(found[3] or 0) / 60) * HOUR * (-1 if found[1] == "-" else 1)
    return _ZONE_HOURS.get(text or "z", nan) * HOUR


def read_serials(numbers: Floats) -> tuple[Floats, Mask]:
    """Excel's day numbers and Unix times, and which of them are local times.

    Their ranges, for the years from 1990 to 2100, don't overlap.
    """
    excel = (numbers >= 32874) & (numbers < 73051)
    instants = np.where(excel, ((numbers - _EXCEL_EPOCH_DAYS) * 86400).round(3) * SECOND, nan)
    for per_second in (1, 1e3, 1e6, 1e9):
        unix = (numbers >= 631152000 * per_second) & (numbers < 4102444800 * per_second)
        instants[unix] = numbers[unix] * (SECOND / per_second)
    return instants, excel


def _midnight(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2:
        return nan
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        ordinal = date(century + int(year), _MONTHS.get(month) or int(month), int(day)).toordinal()
    except ValueError:
        return nan
    return (ordinal - _EPOCH) * DAY
