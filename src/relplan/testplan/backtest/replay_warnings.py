"""Where a replay's figures deserve less trust than they seem to."""

from collections.abc import Iterable

import numpy as np

from relplan.testplan.backtest.replay import ReplayLog
from relplan.testplan.backtest.results import Score
from relplan.testplan.line import Line
from relplan.testplan.policy_list import BASELINES
from relplan.wording import count_of, list_some, percent

FEWEST_BATCHES = 5
"""Fewer scored batches than this say little."""

_MOST_TESTS = 0.95
_WIDE = 0.95
_GONE_AFTER = 10


def replay_warnings(replay_log: ReplayLog) -> list[str]:
    """The warnings on a replay that has scored at least one batch."""
    warnings = []
    scored = int(replay_log.scored.sum())
    if scored < FEWEST_BATCHES:
        warnings.append(
            f"Only {count_of(scored, 'batch', 'batches')} could be scored. That says little "
            "about future batches, so use a longer log if you have one."
        )
    if replay_log.cut_batches:
        cuts = replay_log.own_cuts[replay_log.scored]
        whole = "the catalogue's" if replay_log.whole_catalogue else "their tests'"
        warnings.append(
            f"{replay_log.cut_batches:,} of the {scored:,} scored batches had themselves been cut: "
            f"they ran about {percent(1 - float(np.median(cuts[cuts > 0])))} of {whole} time. "
            "The log can't show what the skipped tests would have found, so the shares count only "
            f"the failures that it saw, and may be too high. Cuts are measured against {whole} "
            "full time, and these batches support no deeper cut. Run some batches uncut to learn "
            "more."
        )
    elif not replay_log.whole_catalogue:
        warnings += _varying_batches(replay_log)
    if replay_log.whole_catalogue:
        warnings += _absent_tests(replay_log)
    return warnings


def all_caught_warnings(scores: Iterable[Score], batches: int) -> list[str]:
    """Why a policy that missed nothing still has a wide interval."""
    for score in scores:
        low = score.interval[0] if score.interval else 1
        if score.caught == score.failures and low < _WIDE and score.policy not in BASELINES:
            return [
                (
                    f"All {score.failures:,} failures were caught at a {percent(score.cut)} cut, "
                    f"yet the interval goes down to {percent(low)}. The failures of one batch tend "
                    "to be caught or missed together. So the interval rests on the "
                    f"{count_of(batches, 'batch', 'batches')}, and not on the number of failures."
                )
            ]
    return []


def _absent_tests(replay_log: ReplayLog) -> list[str]:
    lifetimes, warnings = replay_log.lifetimes, []
    gone = ~lifetimes.unrun & (lifetimes.last < replay_log.numbers[-1] - _GONE_AFTER)
    for flags, text in (
        (lifetimes.unrun, "never ran in the log, so each is taken to be new, and to take its time"),
        (gone, "stopped running, so each is taken to be gone. If so, mark it retired"),
    ):
        names = [replay_log.line.entries[at][1].name for at in np.flatnonzero(flags).tolist()]
        if names := list(dict.fromkeys(names)):
            warnings.append(f"{count_of(len(names), 'test')} {text}: {list_some(names)}.")
    return warnings


def fixed_limit_warnings(line: Line) -> list[str]:
    """A warning if some periods have a limit of their own."""
    fixed = [period.name for period in line.periods if period.limit_s is not None]
    if not fixed:
        return []
    return [f"The cut doesn't change the periods that have a limit_s: {list_some(fixed)}."]


def _varying_batches(replay_log: ReplayLog) -> list[str]:
    """Without a catalogue, a cut plan shows only as batches that lack tests seen earlier."""
    known = np.zeros(len(replay_log.line.entries), dtype=bool)
    shares = []
    for batch in replay_log.batches:
        known[batch.entries] = True
        shares.append(len(batch.entries) / known.sum())
    partial = np.array(shares)[replay_log.scored] < _MOST_TESTS
    if partial.mean() < 1 - _MOST_TESTS:
        return []
    return [
        f"{partial.sum():,} of the {len(partial):,} scored batches lack tests that ran earlier, "
        "and each cut here is taken from what the batch did run. If a cut plan left those tests "
        "out, the log can't show what they would have found, and supports no deeper cut: give "
        "the catalogue (--catalogue) to measure cuts against its full time."
    ]
