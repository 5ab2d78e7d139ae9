"""Other starts for a redundant system, which has a local optimum for each mode that can carry it.

Where two modes must both fail, it is often cheapest to make one strong and let the other go.
"""

from relplan.rbdo.model import Model
from relplan.rbdo.problem import SYSTEM
from relplan.rbdo.sora.sora_loop import SoraLoop

_MOST_STARTS = 24


def strong_mode_choices(model: Model) -> list[list[str]]:
    """The redundant modes to make strong at each start: all of them, then each one alone."""
    cut_sets = model.cut_sets if model.system_target else ()
    backed = dict.fromkeys(mode for names in cut_sets if len(names) > 1 for mode in names)
    modes = [mode for mode in backed if model.constraints[mode].dimension]
    return [modes, *([mode] for mode in modes[:_MOST_STARTS])] if modes else []


def branch_with_strong_modes(best: SoraLoop, strong: list[str]) -> SoraLoop:
    """A branch of the best cycles so far, at a design where these modes need no partner."""
    cut_sets = best.model.cut_sets
    others = [names for names in cut_sets if set(names).isdisjoint(strong)]
    loop = best.branch(best.design)
    loop.hold_quantile(SYSTEM, [*([mode] for mode in strong), *others])
    loop.step()
    loop.hold_quantile(SYSTEM, cut_sets)
    return loop
