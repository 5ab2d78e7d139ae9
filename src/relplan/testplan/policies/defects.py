"""The defects that tomorrow's boards are expected to have: those seen, and those still unseen.

Covering exactly what was seen would overfit. So a detector may miss, and signatures that were seen
only once tell how many are still unseen, after Good and Turing.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from relplan.testplan.escapes import Signature
from relplan.testplan.policies.protocol import Candidates
from relplan.testplan.selection import Coverage, spans

SCALE = 10**5
"""What one board counts."""

DEPTH = 4
"""The detectors of one signature that earn anything."""

# The chance that one more detector misses a fault that comes and goes.
_MISS = 0.35
# How many of a signature's boards may have such a fault: if it looks steady, and if not.
_STEADY_DOUBT, _INTERMITTENT_DOUBT = 0.3, 1.5
# The share of boards that would have failed a test in the periods where they never ran it.
_ALSO_ELSEWHERE = 0.6
# Before the log says otherwise, an unseen defect shows under all conditions, two, one, or in one
# period. This prior weighs as much as so many signatures.
_ALL, _TWO, _ONE, _ONE_PERIOD = 0.48, 0.29, 0.2, 0.03
_PRIOR_SIGNATURES = 20
_MOST_PATTERNS = 24
# The unseen defects weigh this share of the signatures seen once, and never less than the next.
_UNSEEN = 0.6
_LEAST_UNSEEN = 0.5
# A test that fails for this share of the signatures is a broad one, such as a system test.
_BROAD_SHARE, _MOST_BROAD = 0.15, 2
# In boards: what a test that has never run is worth, and what a run gains by being in force.
_NEW_TEST, _STAYING = 0.5, 0.2

_Defect = tuple[Sequence[int], float, float]
"""Its detectors, its boards, and how many of those a detector may miss."""


def expected_defects(candidates: Candidates) -> Coverage:
    """What each run is expected to catch, in boards of a log as long as this one."""
    names = [test for period in candidates.periods for test in period.tests]
    periods = [number for number, period in enumerate(candidates.periods) for _ in period.tests]
    defects = [
        *_seen(candidates.signatures, len(names)),
        *_unseen(candidates, names, periods),
        *(
            ((at,), _NEW_TEST * (sum(candidates.new) < len(names) / 2), 0)
            for at in np.flatnonzero(candidates.new).tolist()
        ),
    ]
    boards, doubtful = np.array([defect[1:] for defect in defects], float).reshape(-1, 2).T
    steps = doubtful[:, None] * (1 - _MISS) * _MISS ** np.arange(DEPTH)
    steps[:, 0] += boards - doubtful
    whole = np.rint(steps * SCALE).astype(np.int64)
    return Coverage([defect[0] for defect in defects], whole, SCALE, round(_STAYING * SCALE))


def _seen(signatures: Sequence[Signature], size: int) -> Iterator[_Defect]:
    for signature in signatures:
        detectors = (*signature.failed, *(size + at for at in signature.repeats))
        doubt = _INTERMITTENT_DOUBT if signature.intermittent else _STEADY_DOUBT
        doubtful = doubt * min(signature.weight, 1)
        if signature.unknown:
            yield (*detectors, *signature.unknown), _ALSO_ELSEWHERE * signature.weight, 0
            yield (
                detectors,
                (1 - _ALSO_ELSEWHERE) * signature.weight,
                (1 - _ALSO_ELSEWHERE) * doubtful,
            )
        else:
            yield detectors, signature.weight, doubtful


def _unseen(candidates: Candidates, names: list[str], periods: list[int]) -> Iterator[_Defect]:
    """Each test alone, in each pattern of periods, and at times with a broad test beside it."""
    kinds = Counter[frozenset[str]]()
    for signature in candidates.signatures:
        kinds[frozenset(names[at] for at in signature.failed)] += signature.units
    once = sum(units == 1 for units in kinds.values())
    places: dict[str, dict[int, int]] = defaultdict(dict)
    for at, name in enumerate(names):
        places[name][periods[at]] = at
    risks = [
        p * r
        for p, r in zip(candidates.priorities, candidates.risks or [1] * len(names), strict=True)
    ]
    each = _UNSEEN * max(once, _LEAST_UNSEEN) / max(1, len(places))
    patterns = _patterns(candidates, periods)
    company = _broad_tests([tests for tests, units in kinds.items() if units])
    merged: dict[tuple[int, ...], float] = defaultdict(float)
    beside = {
        pattern: [
            (
                {places[t][period] for t in others for period in pattern if period in places[t]},
                chance,
            )
            for others, chance in company
        ]
        for pattern, _ in patterns
    }
    for own in places.values():
        shown = [(p, share) for p, share in patterns if not own.keys().isdisjoint(p)]
        total = sum(share for _, share in shown)
        for pattern, share in shown:
            detectors = [own[period] for period in pattern if period in own]
            boards = each * share / total * max(risks[at] for at in detectors)
            for others, chance in beside[pattern]:
                merged[tuple(sorted(others.union(detectors)))] += boards * chance
    return ((detectors, boards, 0) for detectors, boards in merged.items())


def _patterns(candidates: Candidates, periods: list[int]) -> list[tuple[tuple[int, ...], float]]:
    """The sets of periods in which a defect shows, with their shares."""
    under: dict[str, list[int]] = defaultdict(list)
    for number, (period, _) in enumerate(spans(candidates.periods)):
        under[period.condition].append(number)
    conditions = list(under.values())
    pairs = list(combinations(conditions, 2))
    if len(pairs) > _MOST_PATTERNS:
        pairs = list(zip(conditions, [*conditions[1:], conditions[0]], strict=True))
    every = range(len(candidates.periods))
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    prior: list[tuple[float, Sequence[Sequence[int]]]] = [
        (_ALL, [every]),
        (_TWO, [one + other for one, other in pairs]),
        (_ONE, conditions),
        (_ONE_PERIOD, [[number] for number in every]),
    ]
    for share, sets in prior:
        for pattern in sets:
            weights[tuple(sorted(pattern))] += _PRIOR_SIGNATURES * share / len(sets)
    seen = Counter(
        tuple(sorted({periods[at] for at in signature.failed}))
        for signature in candidates.signatures
        if signature.units and not signature.unknown and not signature.intermittent
    )
    for shown, count in seen.most_common(_MOST_PATTERNS):
        weights[shown] += count
    return sorted(weights.items())


def _broad_tests(kinds: Sequence[frozenset[str]]) -> list[tuple[tuple[str, ...], float]]:
    """The sets of broad tests that may fail beside another test, with their chances."""
    counts = Counter(test for tests in kinds if len(tests) > 1 for test in sorted(tests))
    company: list[tuple[tuple[str, ...], float]] = [((), 1.0)]
    for test, count in counts.most_common(_MOST_BROAD):
        share = count / (len(kinds) + _PRIOR_SIGNATURES)
        if share >= _BROAD_SHARE:
            company = [
                option
                for others, chance in company
                for option in ((others, chance * (1 - share)), ((*others, test), chance * share))
            ]
    return company
