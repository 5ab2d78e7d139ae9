"""Numbers as results hold them, rounded so that their bytes rarely depend on the processor."""

import math
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator


def _rounded(value: float) -> float:
    return float(f"{value:.9g}")


def _rounded_if_finite(value: float | None) -> float | None:
    return _rounded(value) if value is not None and math.isfinite(value) else None


Figure = Annotated[float, AfterValidator(_rounded)]

OpenFigure = Annotated[float | None, BeforeValidator(_rounded_if_finite)]
"""A figure that is None where it is unbounded or doesn't apply."""

LogLikelihood = Annotated[float, AfterValidator(lambda value: round(value, 7))]
"""Only differences of log-likelihoods mean anything, so these keep decimals, not digits."""


def shown(value: float | None, digits: int = 4) -> str:
    """A figure as sentences and tables print it."""
    if value is None:
        return "unbounded"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"
