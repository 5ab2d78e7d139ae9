"""From independent standard normal variables `u` to the quantities `x`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relplan.rbdo.model.marginals import KERNELS, Kernel
from relplan.rbdo.problem import POSITIVE_DISTRIBUTIONS

_MAX_EXPONENT = 300.0


class Families:
    """Which of some quantities pass through which kernel, and which through `exp`."""

    def __init__(self, families: Sequence[str]) -> None:
        names = np.array(families, dtype=str)
        self.kernels: list[tuple[Kernel, np.ndarray]] = [
            (kernel, np.flatnonzero(names == name))
            for name, kernel in KERNELS.items()
            if name in families
        ]
        self.positive = np.array([family in POSITIVE_DISTRIBUTIONS for family in families], bool)
        self.all_normal = not self.kernels and not self.positive.any()


class Derivatives(NamedTuple):
    """Each quantity's derivatives by its own normal variable `z` and by its mean."""

    by_z: np.ndarray
    by_mean: np.ndarray
    by_z_twice: np.ndarray | float
    by_z_and_mean: np.ndarray


class Transform:
    """The map at one design. `loading` correlates: `z = loading · u`."""

    def __init__(self, families: Families, loading: np.ndarray, coefficients: np.ndarray) -> None:
        self.loading = loading
        self._families = families
        self._location, self._scale, self._location_slope, self._scale_slope = coefficients

    def quantities(self, u: np.ndarray) -> np.ndarray:
        """The quantities at a point, or at each row."""
        z = u @ self.loading.T
        if self._families.all_normal:
            return self._location + self._scale * z
        return self._from_kernels(self._kernels(z))

    def derivatives(self, u: np.ndarray) -> Derivatives:
        """The derivatives at a point."""
        z = self.loading @ u
        if self._families.all_normal:
            by_mean = self._location_slope + self._scale_slope * z
            return Derivatives(self._scale, by_mean, 0.0, self._scale_slope)
        standard, first, second = self._kernels(z), np.ones(len(z)), np.zeros(len(z))
        for kernel, where in self._families.kernels:
            first[where], second[where] = kernel.slopes(z[where])
        by_z, by_mean = self._scale * first, self._location_slope + self._scale_slope * standard
        positive = self._families.positive
        outer = np.where(positive, self._from_kernels(standard), 1.0)
        return Derivatives(
            outer * by_z,
            outer * by_mean,
            outer * (self._scale * second + positive * by_z * by_z),
            outer * (self._scale_slope * first + positive * by_z * by_mean),
        )

    def _kernels(self, z: np.ndarray) -> np.ndarray:
        standard = z.copy()
        for kernel, where in self._families.kernels:
            standard[..., where] = kernel.value(z[..., where])
        return standard

    def _from_kernels(self, standard: np.ndarray) -> np.ndarray:
        y = self._location + self._scale * standard
        return np.exp(np.minimum(y, _MAX_EXPONENT), out=y, where=self._families.positive)
