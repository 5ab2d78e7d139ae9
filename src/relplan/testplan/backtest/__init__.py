"""Replays a log to show how many of its failures a shorter programme would have caught.

`comparison` replays chosen cuts, and `curve` draws the curve of a release. The names in `__all__`
are public.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.backtest.comparison import backtest
    from relplan.testplan.backtest.curve import cut_curve
    from relplan.testplan.backtest.results import Backtest, CutCurve, CutForecast, Score
else:
    __getattr__, __dir__ = lazy_interface(__name__)

__all__ = ["Backtest", "CutCurve", "Score", "backtest", "cut_curve"]
