"""Where no design meets the targets: the design that comes closest."""

import math

import numpy as np

from relplan.errors import NoAnswerError
from relplan.rbdo.cycles import Cycles
from relplan.rbdo.deterministic import SOLVED
from relplan.rbdo.first_order import reliability_index

_GROUPS = 4
_ROUNDS = 20
_GIVEN_UP = 1e-3


def come_closest(cycles: Cycles) -> None:
    """Move to the design whose worst shortfall in β is least, then its next worst, and so on."""
    cycles.move(cycles.design)
    _meet_deterministic(cycles)
    wanted = {name: t.radius for name, t in cycles.trackers.items() if t.state.dimension}
    free = dict(wanted)
    abandoned: set[str] = set()
    for _ in range(_GROUPS):
        betas, limiting = _least_shortfall(cycles, free, abandoned)
        if not limiting:
            break
        for name in limiting:
            cycles.resize(name, min(betas[name], free.pop(name)) - _GIVEN_UP)
            if betas[name] < 2 * _GIVEN_UP:
                abandoned.add(name)
    for name, radius in wanted.items():
        cycles.resize(name, radius)
    cycles.explore()


def _meet_deterministic(cycles: Cycles) -> None:
    names = [name for name, tracker in cycles.trackers.items() if not tracker.state.dimension]
    if not names:
        return
    rows = {name: own for name, own in cycles.rows("sora").items() if name in names}
    attempts = []
    for start in [cycles.design, *cycles.other_starts()]:
        problem, owners = cycles.subproblem(rows, start)
        solution, binding = problem.relax(np.ones(len(owners), dtype=bool), -SOLVED)
        if solution.violation < SOLVED:
            cycles.move(solution.design)
            return
        attempts.append((solution.violation, [owners[row] for row in binding] or names))
    conflict = min(attempts)[1]
    raise NoAnswerError(
        f"No design within the bounds was found that meets {' and '.join(conflict)}, "
        "even without scatter. Widen the bounds, or relax a constraint."
    )


def _least_shortfall(
    cycles: Cycles, free: dict[str, float], abandoned: set[str]
) -> tuple[dict[str, float], list[str]]:
    """Each free constraint's β at the best design, and those that keep it from being better.

    Each round lowers the free radii by the present shortfall, which the present design meets,
    and looks for the design with the most to spare.
    """
    betas = _betas(cycles, free)
    best = math.inf, cycles.design, betas, list(free)
    for attempt in range(_ROUNDS):
        shortfall = max((free[name] - beta for name, beta in betas.items()), default=0.0)
        if shortfall <= 0:
            return betas, []
        for name, radius in free.items():
            cycles.resize(name, radius - shortfall)
        rows = {name: own for name, own in cycles.rows("sora").items() if name not in abandoned}
        tried = []
        for start in [cycles.design, *([] if attempt else cycles.other_starts())]:
            problem, owners = cycles.subproblem(rows, start)
            soft = np.array([name in free for name in owners])
            tried.append(problem.relax(soft, -min(shortfall, 50) - 0.01))
        # A later start must be clearly better, so that rounding never picks the design.
        solution, binding = min(tried, key=lambda found: round(found[0].violation, 4))
        former = cycles.design
        cycles.move(solution.design)
        cycles.explore()
        betas = _betas(cycles, free)
        reached = max(free[name] - beta for name, beta in betas.items())
        if reached <= best[0]:
            limiting = [name for name in free if name in {owners[row] for row in binding}]
            best = reached, cycles.design, betas, limiting
        if abs(reached - shortfall) < 1e-4 or np.allclose(former, cycles.design, rtol=1e-6, atol=0):
            break
    cycles.move(best[1])
    return best[2], best[3] if best[0] > 0 else []


def _betas(cycles: Cycles, free: dict[str, float]) -> dict[str, float]:
    return {
        name: reliability_index(cycles.surface(t), t.top, t.radius, free[name] + 6).beta
        for name, t in cycles.trackers.items()
        if name in free
    }
