"""One period of a published plan, laid over the tests that a station has."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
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
    """Every test that the plan runs or skips, in any period."""

    def arrange(self, available: Iterable[str]) -> Arrangement:
        """Order the station's tests. New ones go last, so that they delay no planned run.

        Args:
            available: The names of the tests that the station has.

        Returns:
            The order to run, and the tests that only the station or only the plan has.
        """
        here = dict.fromkeys(available)
        new = tuple(test for test in here if test not in self.known)
        return Arrangement(
            order=tuple(test for test in self.runs if test in here) + new,
            new=new,
            missing=tuple(test for test in dict.fromkeys(self.runs) if test not in here),
        )


def read_period(path: str | Path, period: str | None = None) -> PeriodPlan:
    """Read one period from a plan.

    Args:
        path: A release's `plan.json`, or the output of `relplan plan --json`.
        period: The period's name. A plan of a single period needs none.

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
    for entry in _entries(document, "periods", "period", path):
        name = entry["period"]
        runs[name] = tuple(run["test"] for run in _entries(entry, "runs", "test", path))
        known.update(runs[name])
        if "tests" in entry:
            known.update(test["test"] for test in _entries(entry, "tests", "test", path))

    if period is None and len(runs) == 1:
        (period,) = runs
    if period not in runs:
        problem = "name the period to run" if period is None else f"it has no period {period!r}"
        raise InputError(f"{path}: {problem}. Its periods are {', '.join(map(repr, runs))}.")
    return PeriodPlan(period, runs[period], frozenset(known))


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
