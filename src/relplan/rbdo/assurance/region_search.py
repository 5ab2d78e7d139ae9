"""Keeps track of which constraints were searched for other failure regions, and at what design."""

import math
from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relplan.rbdo.form import Findings, survey_constraint, survey_points
from relplan.rbdo.model import BudgetSpentError, Model
from relplan.rbdo.settings import DesignSettings
from relplan.rbdo.sora import ConstraintAtDesign

_AMPLE_SAMPLES = 40_000
"""From here on, the sampler's own pilot looks in more places than a survey does."""
_SPOT_CHECKS = 5
_LEFT_FOR_LEADS = 40
_CHEAP = 8
"""A survey is cheap while the budget would pay for this many."""


class _Survey(NamedTuple):
    """What a survey found, with some of its points, which tell later whether it still holds."""

    regions: list[np.ndarray]
    points: np.ndarray
    values: np.ndarray


class RegionSearch:
    """Surveys each design, unless calls are short and a few points show an unchanged shape."""

    def __init__(self, model: Model, settings: DesignSettings) -> None:
        self._model, self._seed = model, settings.seed
        self._few_samples = (settings.samples or math.inf) < _AMPLE_SAMPLES
        self._surveys: dict[str, _Survey] = {}
        self._paid: set[Hashable] = set()

    def is_needed(self, name: str) -> bool:
        """Whether a constraint could hide a region from both the global search and the samples."""
        model = self._model
        sparse = model.is_black_box(name) or self._few_samples or model.is_given
        return sparse and model.constraints[name].degree > 2

    def cost(self, names: Iterable[str]) -> int:
        """About how many calls it takes to survey these constraints."""
        model = self._model
        points = {
            model.source(name): len(self._points(name, model.reach(name)))
            for name in names
            if model.is_black_box(name)
        }
        return sum(count + _LEFT_FOR_LEADS for count in points.values())

    def search(
        self, name: str, at_design: ConstraintAtDesign, design: np.ndarray, reach: float
    ) -> Findings | None:
        """What else is known to fail at a design; None if the budget didn't pay for looking."""
        model = self._model
        with suppress(BudgetSpentError):
            former = self._surveys.get(name)
            dear = model.calls.remaining < _CHEAP * self.cost([name])
            if former and dear and self._still_holds(former, at_design):
                return Findings([], self._still_failing(former.regions, at_design))
            points = self._points(name, reach)
            if model.is_black_box(name):
                runs = model.source(name), design.tobytes(), reach
                unpaid = 0 if runs in self._paid else len(points) + _LEFT_FOR_LEADS
                if model.calls.remaining < unpaid:
                    return None
                self._paid.add(runs)
            values = self._values(at_design, points)
            found = survey_constraint(
                at_design.surface, at_design.mpps, at_design.radius, reach, points, values
            )
            order = np.argsort(-np.nan_to_num(values), kind="stable")
            spots = np.append(order[:_SPOT_CHECKS], np.arange(-_SPOT_CHECKS, 0))
            spots = spots[np.isfinite(values[spots])]
            regions = found.regions + (
                self._still_failing(former.regions, at_design) if former else []
            )
            self._surveys[name] = _Survey(regions, points[spots], values[spots])
            return Findings(found.mpps, regions)
        return None

    def _points(self, name: str, reach: float) -> np.ndarray:
        return survey_points(self._model.constraints[name].dimension, reach, self._seed)

    def _values(self, at_design: ConstraintAtDesign, points: np.ndarray) -> np.ndarray:
        values = at_design.surface.sample(points)
        self._model.work.samples += len(points)
        return values

    def _still_holds(self, survey: _Survey, at_design: ConstraintAtDesign) -> bool:
        """Whether the constraint has kept its shape, and has come no nearer to failing."""
        values = self._values(at_design, survey.points)
        if len(values) < _SPOT_CHECKS or not np.isfinite(values).all():
            return False
        terms = np.column_stack([np.ones(len(values)), survey.values - survey.values.mean()])
        misfit = values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0]
        rise = np.median(values - survey.values)
        return bool(np.abs(misfit).max() < 0.3 * at_design.unit and rise < 0.6 * at_design.unit)

    def _still_failing(
        self, regions: list[np.ndarray], at_design: ConstraintAtDesign
    ) -> list[np.ndarray]:
        """Each region where it still fails or nearly does, or else a little further out."""
        kept = []
        for u in regions:
            for point in (u, 1.2 * u):
                if not self._values(at_design, point[None])[0] < -0.3 * at_design.unit:
                    kept.append(point)
                    break
        return kept
