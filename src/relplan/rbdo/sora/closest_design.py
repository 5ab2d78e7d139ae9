"""Where no design meets the targets: the design that comes closest."""

import math

import numpy as np

from relplan.errors import NoAnswerError
from relplan.rbdo.form import reliability_index
from relplan.rbdo.sora.deterministic import SOLVED
from relplan.rbdo.sora.sora_loop import SoraLoop

_GROUPS = 4
_ROUNDS = 20
_GIVEN_UP = 1e-3


def move_to_closest_design(loop: SoraLoop) -> None:
    """Move to the design whose worst shortfall in β is least, then its next worst, and so on."""
    loop.move(loop.design)
    _meet_deterministic(loop)
    if loop.quantiles:
        _least_violation(loop)
        return
    wanted = {name: t.radius for name, t in loop.trackers.items() if t.state.dimension}
    free = dict(wanted)
    abandoned: set[str] = set()
    for _ in range(_GROUPS):
        betas, limiting = _least_shortfall(loop, free, abandoned)
        if not limiting:
            break
        for name in limiting:
            loop.resize(name, min(betas[name], free.pop(name)) - _GIVEN_UP)
            if betas[name] < 2 * _GIVEN_UP:
                abandoned.add(name)
    for name, radius in wanted.items():
        loop.resize(name, radius)
    loop.explore()


def _meet_deterministic(loop: SoraLoop) -> None:
    names = [n for n, t in loop.trackers.items() if not t.state.dimension and loop.is_held(n)]
    if not names:
        return
    shifted = {name: own for name, own in loop.shifted("sora").items() if name in names}
    attempts = []
    for start in [loop.design, *loop.other_starts()]:
        problem, owners = loop.subproblem(shifted, start, quantiles=False)
        solution, binding = problem.relax(np.ones(len(owners), dtype=bool), -SOLVED)
        if solution.violation < SOLVED:
            loop.move(solution.design)
            return
        attempts.append(
            (solution.violation, [owners[constraint] for constraint in binding] or names)
        )
    conflict = min(attempts)[1]
    raise NoAnswerError(
        f"No design within the bounds was found that meets {' and '.join(conflict)}, "
        "even without scatter. Widen the bounds, or relax a constraint."
    )


def _least_violation(loop: SoraLoop) -> None:
    """Move to where the worst target falls least short. A quantile measures that in β itself."""
    for attempt in range(_GROUPS):
        shifted, tried = loop.shifted("sora"), []
        for start in [loop.design, *([] if attempt else loop.other_starts())]:
            problem, owners = loop.subproblem(shifted, start)
            soft = [n in loop.quantiles or loop.trackers[n].state.dimension > 0 for n in owners]
            tried.append(problem.relax(np.array(soft), -0.01)[0])
        loop.move(min(tried, key=lambda solution: round(solution.violation, 4)).design)
    loop.explore()


def _least_shortfall(
    loop: SoraLoop, free: dict[str, float], abandoned: set[str]
) -> tuple[dict[str, float], list[str]]:
    """Each free constraint's β at the best design, and those that keep it from being better.

    Each round lowers the free radii by the present shortfall, which the present design meets,
    and looks for the design with the most to spare.
    """
    betas = _betas(loop, free)
    best = math.inf, loop.design, betas, list(free)
    for attempt in range(_ROUNDS):
        shortfall = max((free[name] - beta for name, beta in betas.items()), default=0.0)
        if shortfall <= 0:
            return betas, []
        for name, radius in free.items():
            loop.resize(name, radius - shortfall)
        shifted = {name: own for name, own in loop.shifted("sora").items() if name not in abandoned}
        tried = []
        for start in [loop.design, *([] if attempt else loop.other_starts())]:
            problem, owners = loop.subproblem(shifted, start)
            soft = np.array([name in free for name in owners])
            tried.append(problem.relax(soft, -min(shortfall, 50) - 0.01))
        # A later start must be clearly better, so that rounding never picks the design.
        solution, binding = min(tried, key=lambda found: round(found[0].violation, 4))
        former = loop.design
        loop.move(solution.design)
        loop.explore()
        betas = _betas(loop, free)
        reached = max(free[name] - beta for name, beta in betas.items())
        if reached <= best[0]:
            limiting = [
                name for name in free if name in {owners[constraint] for constraint in binding}
            ]
            best = reached, loop.design, betas, limiting
        if abs(reached - shortfall) < 1e-4 or np.allclose(former, loop.design, rtol=1e-6, atol=0):
            break
    loop.move(best[1])
    return best[2], best[3] if best[0] > 0 else []


def _betas(loop: SoraLoop, free: dict[str, float]) -> dict[str, float]:
    return {
        name: reliability_index(loop.surface(t), t.top, t.radius, free[name] + 6).beta
        for name, t in loop.trackers.items()
        if name in free
    }
