"""The forecast of escapes at each cut, made as a plan's own is."""

from concurrent.futures import Executor
from contextlib import suppress

from relplan.errors import NoAnswerError
from relplan.testplan.backtest.results import CutForecast
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.testplan.planning import CutTrials, candidates_of, summarise_history
from relplan.testplan.selection import hard_rules
from relplan.testplan.settings import PlanSettings

_CUTS = tuple(step / 20 for step in range(1, 19))


def cut_forecasts(
    line: Line, log: Log, settings: PlanSettings, executor: Executor | None
) -> list[CutForecast]:
    """From no cut to 90%, as far as the hard rules allow. The figures never fall on the way."""
    history, found = summarise_history(line, log, settings), list[CutForecast]()
    budgeted = settings.max_escapes_ppm is not None
    with suppress(NoAnswerError):
        rests = [0] * len(line.entries)
        candidates = candidates_of(line, history, settings, hard_rules(line, 0), rests)
        trials = CutTrials(line, history, settings, candidates, executor=executor, pooled=budgeted)
        for cut in (0, *_CUTS):
            trial = trials.at(cut) if cut else trials.uncut()
            escapes = trial.forecast.escapes if trial else None
            if escapes is None or escapes.ppm is None or escapes.upper_ppm is None:
                break
            ppm, upper = (found[-1].ppm, found[-1].upper_ppm) if found else (0, 0)
            ppm, upper = max(ppm, escapes.ppm), max(upper, escapes.upper_ppm)
            found.append(CutForecast(cut=cut, ppm=ppm, upper_ppm=upper))
    return found
