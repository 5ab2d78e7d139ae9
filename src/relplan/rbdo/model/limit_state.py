"""A response as a function of the design and of standard normal variables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relplan.rbdo.model.response import Response
from relplan.rbdo.model.transform import Families, Transform


class NominalPoint(NamedTuple):
    """A design, with the means and the marginals' coefficients that follow from it."""

    design: np.ndarray
    means: np.ndarray
    coefficients: np.ndarray


@dataclass(frozen=True)
class Sampler:
    """A response at one design, at each row of `u`. It pickles if the response is a formula."""

    transform: Transform
    sample: Callable[[np.ndarray], np.ndarray]

    def __call__(self, u: np.ndarray) -> np.ndarray:
        return self.sample(self.transform.quantities(u))


class Surface:
    """A response at one design, over the normal variables `u` that it depends on."""

    def __init__(
        self, response: Response, transform: Transform, columns: np.ndarray, nominal: NominalPoint
    ) -> None:
        self.response, self.transform = response, transform
        self.precision = response.precision
        self.sample = Sampler(transform, response.sample)
        self._columns, self._nominal = columns, nominal

    def value(self, u: np.ndarray) -> float:
        """Above 0 where the constraint fails."""
        return self.response.value(self.transform.quantities(u))

    def gradient(self, u: np.ndarray) -> np.ndarray:
        """The derivatives by `u`."""
        return self.sensitivities(u) @ self.transform.loading

    def sensitivities(self, u: np.ndarray) -> np.ndarray:
        """The derivatives by each quantity's own normal variable."""
        return self._slopes(u) * self.transform.derivatives(u).by_z

    def design_gradient(self, u: np.ndarray) -> np.ndarray:
        """The derivatives by the design, with `u` held."""
        return self._by_design(self._slopes(u) * self.transform.derivatives(u).by_mean)

    def hessian(self, u: np.ndarray) -> np.ndarray:
        """The second derivatives by `u`."""
        loading, derivatives = self.transform.loading, self.transform.derivatives(u)
        jacobian = loading.T * derivatives.by_z
        hessian = self.response.hessian_times(self.transform.quantities(u), jacobian) @ jacobian.T
        hessian += (loading.T * (self._slopes(u) * derivatives.by_z_twice)) @ loading
        return (hessian + hessian.T) / 2

    def turning(self, u: np.ndarray, vector: np.ndarray) -> np.ndarray:
        """The derivatives by the design of `gradient(u) · vector`."""
        along, derivatives = self.transform.loading @ vector, self.transform.derivatives(u)
        x = self.transform.quantities(u)
        (bend,) = self.response.hessian_times(x, (derivatives.by_z * along)[None])
        stretch = self.response.gradient(x) * derivatives.by_z_and_mean * along
        return self._by_design(bend * derivatives.by_mean + stretch)

    def branches(self) -> list["Surface"]:
        """The surfaces of the response's branches."""
        return [
            Surface(branch, self.transform, self._columns, self._nominal)
            for branch in self.response.branches()
        ]

    def _slopes(self, u: np.ndarray) -> np.ndarray:
        return self.response.gradient(self.transform.quantities(u))

    def _by_design(self, by_mean: np.ndarray) -> np.ndarray:
        spread = np.zeros(len(self._nominal.means))
        spread[self._columns] = by_mean
        return spread[: len(self._nominal.design)]


class LimitState:
    """A response, and where its inputs stand among the problem's quantities.

    It has one normal variable for each random quantity that it reads, however many the problem
    has. An objective or a deterministic constraint has none: it is taken at the means.
    """

    def __init__(self, response: Response, columns: Sequence[int], families: Sequence[str]) -> None:
        self.response = response
        self.columns = np.array(columns, dtype=int)
        self.random = np.flatnonzero([family != "deterministic" for family in families])
        self.dimension = len(self.random)
        self._families = Families(families)
        self._loading = np.eye(len(columns))[:, self.random]
        self._last: tuple[NominalPoint, Surface] | None = None
        names = {response.names[position] for position in self.random}
        self.degree = response.degree(names) if self._families.all_normal else np.inf
        """Its degree as a polynomial in `u`."""

    def correlate(self, correlations: np.ndarray) -> None:
        """Take up the correlation matrix of all the problem's normal variables."""
        own = self.columns[self.random]
        self._loading = np.zeros_like(self._loading)
        self._loading[self.random] = np.linalg.cholesky(correlations[np.ix_(own, own)])
        self._last = None

    def at(self, nominal: NominalPoint) -> Surface:
        """Its surface at a design."""
        if self._last is None or self._last[0] is not nominal:
            coefficients = nominal.coefficients.take(self.columns, axis=1)
            if not self.dimension:
                coefficients[0], coefficients[2] = nominal.means[self.columns], 1.0
            transform = Transform(self._families, self._loading, coefficients)
            self._last = nominal, Surface(self.response, transform, self.columns, nominal)
        return self._last[1]
