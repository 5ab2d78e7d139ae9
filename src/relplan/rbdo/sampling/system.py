"""Several constraints as one response, over the normal variables that they share."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product

import numpy as np
from scipy.optimize import nnls

from relplan.errors import InputError
from relplan.rbdo.form import MostProbablePoint, evaluate_point, norm
from relplan.rbdo.model import Model, Sampler, Surface, UndefinedError

_FAR = 1e6
_COMBINATIONS = 8
_NEWTON_STEPS = 5

CutSets = Sequence[Sequence[str]]


def in_units(values: np.ndarray, unit: float) -> np.ndarray:
    """Values over their rise per unit of β. Where there is none, the constraint fails."""
    return np.clip(np.nan_to_num(values, nan=_FAR * unit), -_FAR * unit, _FAR * unit) / unit


@dataclass(frozen=True)
class SystemSampler:
    """A system at one design: above 0 where all the modes of some cut set are."""

    samplers: list[Sampler]
    rows: list[np.ndarray]
    units: list[float]
    members: list[list[int]]

    def __call__(self, u: np.ndarray) -> np.ndarray:
        return self._cut_sets(u).max(axis=0)

    def with_blame(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, and each cut set's part in each failure. Those that fail together share."""
        values = self._cut_sets(u)
        failing = values > 0
        return values.max(axis=0), (failing / np.maximum(failing.sum(axis=0), 1)).T

    def _cut_sets(self, u: np.ndarray) -> np.ndarray:
        modes = np.array(
            [
                in_units(sample(u @ rows.T), unit)
                for sample, rows, unit in zip(self.samplers, self.rows, self.units, strict=True)
            ]
        )
        return np.array([modes[members].min(axis=0) for members in self.members])


class SystemSpace:
    """One normal variable for each random quantity that any mode reads.

    A mode's own variables are `rows[name] @ u`. Those rows are orthonormal, so `own @ rows[name]`
    is the nearest point at which the mode has the variables `own`.
    """

    def __init__(self, model: Model, cut_sets: CutSets) -> None:
        self.cut_sets = cut_sets
        self.names = list(dict.fromkeys(name for names in cut_sets for name in names))
        self.members = [[self.names.index(name) for name in names] for names in cut_sets]
        states = {name: model.constraints[name] for name in self.names}
        reads = {name: state.columns[state.random] for name, state in states.items()}
        columns = np.unique(np.concatenate(list(reads.values())))
        if not len(columns):
            raise InputError(
                "system: none of its constraints reads a random quantity, so it has no β. "
                "Give an input a distribution, or remove system."
            )
        self.dimension = len(columns)
        loading = model.loading(columns)
        self.rows = {
            name: np.linalg.solve(model.loading(own), loading[np.searchsorted(columns, own)])
            for name, own in reads.items()
        }

    def sampler(self, surfaces: Mapping[str, Surface], units: Mapping[str, float]) -> SystemSampler:
        """The system's response at the design of these surfaces."""
        return SystemSampler(
            [surfaces[name].sample for name in self.names],
            [self.rows[name] for name in self.names],
            [units[name] for name in self.names],
            self.members,
        )

    def joint_failures(
        self,
        names: Sequence[str],
        surfaces: Mapping[str, Surface],
        tangents: Mapping[str, Sequence[MostProbablePoint]],
    ) -> list[np.ndarray]:
        """The nearest points at which these modes all fail, from each choice of their tangents."""
        found = []
        for planes in islice(product(*(tangents[name] for name in names)), _COMBINATIONS):
            u = self._corner(names, planes)
            with suppress(UndefinedError):
                for _ in range(_NEWTON_STEPS):
                    if u is None:
                        break
                    nearer = [evaluate_point(surfaces[name], self.rows[name] @ u) for name in names]
                    moved = self._corner(names, nearer)
                    if moved is None or norm(moved - u) < 0.1:
                        break
                    u = moved
            if u is not None:
                found.append(u)
        return found

    def _corner(
        self, names: Sequence[str], planes: Sequence[MostProbablePoint]
    ) -> np.ndarray | None:
        """The nearest point beyond all the planes, by Lawson and Hanson's least distance method."""
        columns = [
            np.append(plane.gradient @ self.rows[name], plane.gradient @ plane.u - plane.value)
            / (norm(plane.gradient) or abs(plane.value) or 1.0)
            for name, plane in zip(names, planes, strict=True)
        ]
        goal = np.append(np.zeros(self.dimension), 1.0)
        residual = nnls(np.transpose(columns), goal)[0] @ np.array(columns) - goal
        # The last entry is −1/(1 + β²), so nearer 0 there is no such point that a float can weigh.
        return -residual[:-1] / residual[-1] if residual[-1] < -1e-3 else None
