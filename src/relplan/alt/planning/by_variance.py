"""The most precise test, and the smallest that is precise enough."""

import math
from functools import cache

import numpy as np

from relplan.alt.distributions import Array
from relplan.alt.planning.designs import Integers
from relplan.alt.planning.precision import Precision
from relplan.alt.planning.search import descend, evolve, moves
from relplan.alt.planning.space import Choice, Space, spaces_of
from relplan.alt.study import MOST_UNITS
from relplan.errors import NoAnswerError

_ROUNDS = 200


def most_precise(space: Space, precision: Precision) -> Choice:
    """The test of least variance in a space. Its score is the log of that variance."""

    def score(genes: Integers) -> Array:
        return np.log(precision.variance(space.decode(genes)))

    highest, movable = space.highest, space.highest > 0
    sizes = [2**power for power in range(int(highest.max()).bit_length())]
    genes = evolve(score, highest, precision.study.seed, generations=300)
    genes, best = descend(score, genes, moves(movable, sizes, sizes[::2]), highest, _ROUNDS)
    # Moving a unit pays only once the stresses have followed, so let them follow each such move.
    following = moves(movable & ~space.unit_genes, sizes, sizes[:1])
    shifts = moves(movable & space.unit_genes, [1, 2], [1])
    for _ in range(_ROUNDS):
        starts = np.clip(genes + shifts, 0, highest)
        ends = [descend(score, start, following, highest, _ROUNDS) for start in starts]
        nearby, lowest = min(ends, key=lambda end: end[1], default=(genes, best))
        if lowest > best - 1e-10:
            break
        genes, best = nearby, lowest
    return Choice(space, genes, best)


def most_precise_of_size(precision: Precision, units: int) -> Choice:
    """The best of the study's tests that have so many units. Ties go to the fewest levels."""
    choices = [most_precise(space, precision) for space in spaces_of(precision.study, units, units)]
    least = min(choice.score for choice in choices)
    return next(choice for choice in choices if choice.score < least + 1e-6)


def smallest_within(precision: Precision, target: float) -> Choice:
    """The test with the fewest units whose standard error is at most the target."""
    study = precision.study
    allowed = study.vary.units
    least = max(study.least_units(study.level_counts[0]), allowed.min if allowed else 1)
    most = allowed.max if allowed else MOST_UNITS
    best = cache(lambda units: most_precise_of_size(precision, units))

    def surplus(units: int) -> float:
        """Information beyond what the target needs. It grows almost linearly with the units."""
        return math.exp(-best(units).score) * target**2 - 1

    if surplus(least) >= 0:
        return best(least)
    if surplus(most) < 0:
        raise NoAnswerError(
            f"Even {most:,} units give a standard error of {math.exp(best(most).score / 2):.3g}, "
            f"above the target of {target:g}. Raise the target, or allow more units, longer "
            "censor_times or a higher stress."
        )
    low, high = least, most
    while high - low > 1:
        guess = low + (high - low) * surplus(low) / (surplus(low) - surplus(high))
        units = min(max(round(guess), low + 1), high - 1)
        low, high = (low, units) if surplus(units) >= 0 else (units, high)
    return best(high)
