"""Ruin and recreate: drop a few runs, fill the time again greedily, and keep what is no worse."""

from typing import NamedTuple

import numpy as np

from relplan.testplan.selection.coverage import Wholes
from relplan.testplan.sequencing import compiled, inlined

_MOST_DROPPED = 7
_NOISE = 0.3


class Lists(NamedTuple):
    """A list of numbers for each key: `items[starts[key]:starts[key + 1]]`."""

    starts: Wholes
    items: Wholes


class Layout(NamedTuple):
    """A problem in arrays. Runs are numbered so that those of one period stand together.

    Attributes:
        ends: Where each period's runs begin and end.
        limits: Each period's, and last the one that they share.
        shared: 1 for a period that counts towards the shared limit.
        needs: All that a run requires, directly or not, and `dependants` the reverse.
        bonus: What a run earns whatever it covers.
    """

    times: Wholes
    periods: Wholes
    ends: Wholes
    limits: Wholes
    shared: Wholes
    forced: Wholes
    bonus: Wholes
    steps: Wholes
    signatures: Lists
    detectors: Lists
    needs: Lists
    dependants: Lists


class State(NamedTuple):
    """A choice of runs, with all that follows from it.

    Attributes:
        gains: What each run would add, while it isn't chosen.
        journal: The runs switched since the round began.
        tally: The value, the length of the journal, the work done and the random state.
    """

    chosen: Wholes
    best: Wholes
    counts: Wholes
    gains: Wholes
    used: Wholes
    journal: Wholes
    tally: Wholes


_VALUE, _SWITCHED, _WORK, _RANDOM = range(4)


@inlined
def _draw(state: State, below: int) -> int:
    state.tally[_RANDOM] = state.tally[_RANDOM] * 48271 % 2147483647
    return state.tally[_RANDOM] * below // 2147483647


@inlined
def _step(layout: Layout, signature: int, count: int) -> int:
    return layout.steps[signature, count] if count < layout.steps.shape[1] else 0


@compiled
def _switch(layout: Layout, state: State, run: int) -> None:
    sign = 1 - 2 * state.chosen[run]
    state.chosen[run] += sign
    period = layout.periods[run]
    state.used[period] += sign * layout.times[run]
    state.used[-1] += sign * layout.times[run] * layout.shared[period]
    state.tally[_VALUE] += sign * layout.bonus[run]
    for at in range(layout.signatures.starts[run], layout.signatures.starts[run + 1]):
        signature = layout.signatures.items[at]
        count = state.counts[signature]
        state.counts[signature] = count + sign
        state.tally[_VALUE] += sign * _step(layout, signature, min(count, count + sign))
        change = _step(layout, signature, count + sign) - _step(layout, signature, count)
        first, last = layout.detectors.starts[signature], layout.detectors.starts[signature + 1]
        state.tally[_WORK] += 4
        if change:
            state.tally[_WORK] += last - first
            for place in range(first, last):
                state.gains[layout.detectors.items[place]] += change


@compiled
def _set(layout: Layout, state: State, run: int, chosen: int) -> None:
    """Choose a run with all that it needs, or drop it with all that needs it."""
    links = layout.needs if chosen else layout.dependants
    for at in range(links.starts[run], links.starts[run + 1] + 1):
        other = links.items[at] if at < links.starts[run + 1] else run
        if state.chosen[other] != chosen:
            _switch(layout, state, other)
            state.journal[state.tally[_SWITCHED]] = other
            state.tally[_SWITCHED] += 1


@compiled
def _loss_rate(layout: Layout, state: State, run: int) -> float:
    loss = layout.bonus[run]
    for at in range(layout.signatures.starts[run], layout.signatures.starts[run + 1]):
        signature = layout.signatures.items[at]
        loss += _step(layout, signature, state.counts[signature] - 1)
        state.tally[_WORK] += 1
    return loss / (layout.times[run] + 1)


@compiled
def _fill(layout: Layout, state: State, first: int, last: int, noise: float) -> None:
    """Add the run that earns most for its time, among those from `first` to `last`, until full."""
    while True:
        best, best_rate = -1, 0.0
        state.tally[_WORK] += last - first
        for run in range(first, last):
            if state.chosen[run]:
                continue
            gain, time, period = state.gains[run], layout.times[run], layout.periods[run]
            for at in range(layout.needs.starts[run], layout.needs.starts[run + 1]):
                if not state.chosen[layout.needs.items[at]]:
                    gain += state.gains[layout.needs.items[at]]
                    time += layout.times[layout.needs.items[at]]
            if state.used[period] + time > layout.limits[period] or gain <= 0:
                continue
            if layout.shared[period] and state.used[-1] + time > layout.limits[-1]:
                continue
            rate = gain / (time + 1)
            if rate * (1 + noise) > best_rate:
                rate *= 1 + noise * _draw(state, 1024) / 1024
                if rate > best_rate:
                    best, best_rate = run, rate
        if best < 0:
            return
        _set(layout, state, best, 1)


@compiled
def _trim(layout: Layout, state: State, first: int, last: int, limit: int, kept: int) -> bool:
    """Drop the runs that earn least for their time until a limit holds. False if none is left."""
    while state.used[limit] > layout.limits[limit]:
        worst, worst_rate = -1, np.inf
        for run in range(first, last):
            counts = limit >= 0 or layout.shared[layout.periods[run]]
            if counts and state.chosen[run] and not layout.forced[run] and run != kept:
                rate = _loss_rate(layout, state, run)
                if layout.times[run] and rate < worst_rate:
                    worst, worst_rate = run, rate
        if worst < 0:
            return False
        _set(layout, state, worst, 0)
    return True


@compiled
def _ruin(layout: Layout, state: State, period: int) -> None:
    """Drop a few of a period's runs, each the least useful of some drawn at random."""
    first, last = layout.ends[period], layout.ends[period + 1]
    for _ in range(1 + _draw(state, _MOST_DROPPED) if last > first else 0):
        worst, worst_rate = -1, np.inf
        for _ in range(1 + _draw(state, 6 + (last - first) // 16)):
            run = first + _draw(state, last - first)
            if state.chosen[run] and not layout.forced[run]:
                rate = _loss_rate(layout, state, run)
                if rate < worst_rate:
                    worst, worst_rate = run, rate
        if worst >= 0:
            _set(layout, state, worst, 0)


@compiled
def _round(layout: Layout, state: State, pooled: bool) -> bool:
    """Change the choice a little. False if it can't be made to fit."""
    runs = len(layout.times)
    run = _draw(state, runs)
    one, other = layout.periods[run], layout.periods[_draw(state, runs)]
    _ruin(layout, state, one)
    _ruin(layout, state, other)
    if _draw(state, 2) and not state.chosen[run]:
        # The greedy fill alone would never try a long test, nor move one to another period.
        _set(layout, state, run, 1)
        if not _trim(layout, state, layout.ends[one], layout.ends[one + 1], one, run):
            return False
        if not _trim(layout, state, 0, runs, -1, run):
            return False
    if pooled:
        _fill(layout, state, 0, runs, _NOISE)
    else:
        _fill(layout, state, layout.ends[one], layout.ends[one + 1], _NOISE)
        _fill(layout, state, layout.ends[other], layout.ends[other + 1], _NOISE)
    return True


@compiled
def search(layout: Layout, state: State, start: Wholes, pooled: bool, work: int) -> None:
    """Leave in `state.best` the best choice found from `start`, which holds the forced runs."""
    runs = len(start)
    for run in range(runs):
        if start[run]:
            _set(layout, state, run, 1)
    for period in range(len(layout.shared)):
        _trim(layout, state, layout.ends[period], layout.ends[period + 1], period, -1)
    _trim(layout, state, 0, runs, -1, -1)
    _fill(layout, state, 0, runs, 0.0)
    best, slack = -1, 0.0
    state.tally[_WORK] = 0
    while True:
        value = state.tally[_VALUE]
        if value > best:
            best = value
            for run in range(runs):
                state.best[run] = state.chosen[run]
        if state.tally[_WORK] >= work:
            return
        state.tally[_SWITCHED] = 0
        state.tally[_WORK] += 50
        fits = _round(layout, state, pooled)
        loss = value - state.tally[_VALUE]
        # A small loss is accepted, less so towards the end. Its scale is that of the losses seen.
        if fits and loss > 0:
            slack = loss if slack == 0 else slack * (1.01 if loss > slack else 0.96)
        allowed = slack * (1 - state.tally[_WORK] / work) * _draw(state, 1024) / 1024
        if not fits or loss > max(allowed, 0.0):
            for at in range(state.tally[_SWITCHED] - 1, -1, -1):
                _switch(layout, state, state.journal[at])
