"""Other starts for a redundant system, which has a local optimum for each mode that can carry it.

Where two modes must both fail, it is often cheapest to make one strong and let the other go.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

from relplan.rbdo.model import UndefinedError
from relplan.rbdo.problem import SYSTEM
from relplan.rbdo.sora.sora_loop import SoraLoop

_MOST_STARTS = 24


def redundant_starts(best: Callable[[], SoraLoop]) -> Iterator[SoraLoop]:
    """Branches of the best cycles so far: with every mode strong, then with each strong alone."""
    cut_sets = best().model.cut_sets if SYSTEM in best().quantiles else ()
    backed = dict.fromkeys(mode for names in cut_sets if len(names) > 1 for mode in names)
    modes = [mode for mode in backed if best().trackers[mode].state.dimension]
    for strong in [modes, *([mode] for mode in modes[:_MOST_STARTS])] if modes else ():
        others = [names for names in cut_sets if set(names).isdisjoint(strong)]
        with suppress(UndefinedError):
            loop = best().branch(best().design)
            loop.hold_quantile(SYSTEM, [*([mode] for mode in strong), *others])
            loop.step()
            loop.hold_quantile(SYSTEM, cut_sets)
            yield loop
