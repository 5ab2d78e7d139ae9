"""One period of a published plan, laid over the tests that a station has."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from relplan.errors import InputError

_CURE = "Give a release's plan.json, or the output of `relplan plan --json`."


@dataclass(frozen=True)
class Arrangement:
    """What a station runs, and where its tests and the plan's differ."""

    order: tuple[str, ...]
    """The planned runs, repeats included, and then the new tests."""
    new: tuple[str, ...]
    """On the station but unknown to the plan. They run, as nothing speaks for dropping them."""
    missing: tuple[str, ...]
    """Planned, but not on the station."""


@dataclass(frozen=True)
class PeriodPlan:
    """The runs of one period, in order. A repeated test appears twice."""

    period: str
    runs: tuple[str, ...]
    known: frozenset[str]
    """Every test that the plan runs, skips or has retired, in any period."""
    control: bool | None = None
    """Whether the unit is a control unit, so that `runs` is the full programme. None if the plan
    has no control units, or no unit was given."""
    aliases: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The present name of each renamed test, by its earlier names."""

    def arrange(self, available: Iterable[str]) -> Arrangement:
        """Order the station's tests. New ones go last, so that they delay no planned run.

        Args:
            available: The names of the tests that the station has.

        Returns:
            The order to run, and the tests that only the station or only the plan has.
        """
        here = dict.fromkeys(available)
        new = tuple(test for test in here if test not in self.known)
        old = {name: alias for alias, name in self.aliases.items() if alias in here}
        runs = [test if test in here else old.get(test, test) for test in self.runs]
        return Arrangement(
            order=tuple(test for test in runs if test in here) + new,
            new=new,
            missing=tuple(test for test in dict.fromkeys(runs) if test not in here),
        )


def read_period(
    path: str | Path,
    period: str | None = None,
    *,
    unit: str | None = None,
    batch: str | None = None,
) -> PeriodPlan:
    """Read one period from a plan.

    Args:
        path: A release's `plan.json`, or the output of `relplan plan --json`.
        period: The period's name. A plan of a single period needs none.
        unit: The serial number of the unit under test. With it, a control unit gets the full
            programme. Where the plan picks units by a name that is given blank, the unit gets it
            too, as nothing shows that it is not one.
        batch: The unit's batch, for a plan that picks whole batches as control units.

    Returns:
        The period's runs in order, and every test that the plan knows.

    Raises:
        InputError: The file can't be read, is no plan, or has no such period.
    """
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: can't read the plan ({error.strerror}). {_CURE}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}). {_CURE}") from None

    runs: dict[str, tuple[str, ...]] = {}
    known: set[str] = set()
    aliases: dict[str, str] = {}
    for entry in _entries(document, "periods", "period", path):
        name = entry["period"]
        runs[name] = tuple(run["test"] for run in _entries(entry, "runs", "test", path))
        known.update(runs[name])
        if "tests" in entry:
            for test in _entries(entry, "tests", "test", path):
                known.add(test["test"])
                aliases |= dict.fromkeys(_names(test, "aliases", path), test["test"])
    known.update(aliases, _names(document, "retired", path))

    if period is None and len(runs) == 1:
        (period,) = runs
    if period not in runs:
        problem = "name the period to run" if period is None else f"it has no period {period!r}"
        raise InputError(f"{path}: {problem}. Its periods are {', '.join(map(repr, runs))}.")
    control = _is_control(document.get("control"), unit, batch, path)
    if control:
        full = _entries(document, "full_programme", "period", path)
        runs = {entry["period"]: _names(entry, "tests", path) for entry in full}
        if period not in runs:
            raise InputError(f"{path}: its full programme has no period {period!r}. {_CURE}")
    return PeriodPlan(period, runs[period], frozenset(known), control, aliases)


def _is_control(rule: object, unit: str | None, batch: str | None, path: str | Path) -> bool | None:
    if rule is None or (unit is None and batch is None):
        return None
    if not (
        isinstance(rule, dict)
        and rule.get("by") in ("unit", "batch")
        and isinstance(rule.get("below"), int)
    ):
        raise InputError(f"{path}: its rule for control units can't be read. {_CURE}")
    name = ((unit if rule["by"] == "unit" else batch) or "").strip()
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()
    return not name or int(digest[:8], 16) < rule["below"]


def _names(holder: dict, key: str, path: str | Path) -> tuple[str, ...]:
    names = holder.get(key, [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{path}: not a plan, as {key!r} isn't a list of names. {_CURE}")
    return tuple(names)


def _entries(holder: object, key: str, name: str, path: str | Path) -> list[dict]:
    entries = holder.get(key) if isinstance(holder, dict) else None
    if not isinstance(entries, list) or not all(
        isinstance(entry, dict) and isinstance(entry.get(name), str) for entry in entries
    ):
        raise InputError(
            f"{path}: not a plan, as {key!r} isn't a list whose entries each name a {name!r}. "
            f"{_CURE}"
        )
    return entries
