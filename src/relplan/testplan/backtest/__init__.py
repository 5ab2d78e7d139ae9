"""Replays a log to show how many of its failures a shorter programme would have caught."""

from importlib import import_module
from typing import TYPE_CHECKING

from relplan.testplan.backtest.results import Backtest, CutCurve, Score

if TYPE_CHECKING:
    from relplan.testplan.backtest.comparison import backtest
    from relplan.testplan.backtest.curve import cut_curve

__all__ = ["Backtest", "CutCurve", "Score", "backtest", "cut_curve"]

_LAZY = {"backtest": "comparison", "cut_curve": "curve"}


def __getattr__(name: str) -> object:
    """Loads the functions on first use, so that the result types need neither pandas nor SciPy."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
