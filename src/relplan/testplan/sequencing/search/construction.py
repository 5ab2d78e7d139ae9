"""A first order, from the finishing times that the prices suggest."""

import heapq

import numpy as np

from relplan.testplan.sequencing.bounds import LagrangianDual
from relplan.testplan.sequencing.instance import Floats, Instance, Integers
from relplan.testplan.sequencing.precedence import obey

_DRAWN_TIMES = 64


def construct(instance: Instance, finish: Floats) -> Integers:
    """Line up the runs that care where they are, then share the others among the gaps."""
    duration = instance.duration
    cares = (instance.weight > 0) | instance.ruled
    anchors, fillers = np.flatnonzero(cares), np.flatnonzero(~cares)
    anchors = anchors[np.argsort((finish - duration / 2)[anchors], kind="stable")]
    # The filling that each anchor wants before it, made to rise from one to the next.
    wanted = np.clip(finish[anchors] - np.cumsum(duration[anchors]), 0, duration[fillers].sum())
    wanted = (np.maximum.accumulate(wanted) + np.minimum.accumulate(wanted[::-1])[::-1]) / 2
    widths = np.diff(wanted, prepend=0, append=duration[fillers].sum())
    slots = np.empty(len(instance))
    slots[anchors] = np.arange(len(anchors)) + 0.5
    slots[fillers] = fill_gaps(duration[fillers], widths)
    wanted_order = np.argsort(slots, kind="stable").tolist()
    return np.array(obey(wanted_order, instance.predecessors), dtype=np.int64)


def draw_finishes(dual: LagrangianDual, blur: float, rng: np.random.Generator) -> Floats:
    """A cheap finishing time for each run, its relaxed costs blurred by about `blur`.

    A run often has two distant cheap times, and their mean is then no good guide.
    """
    instance = dual.instance
    shares = (np.arange(_DRAWN_TIMES) + rng.random()) / _DRAWN_TIMES
    times = instance.duration + np.outer(shares, instance.length - instance.duration)
    times = np.vstack([times, instance.target, dual.finish])
    runs = np.arange(len(instance))
    relaxed_costs = dual.excess(runs, times) - blur * rng.gumbel(size=times.shape)
    return times[relaxed_costs.argmin(axis=0), runs]


def fill_gaps(lengths: Floats, widths: Floats) -> Integers:
    """A gap for each filler: the longest goes first, always into the widest gap that is left."""
    gaps = [(-width, gap) for gap, width in enumerate(widths.tolist())]
    heapq.heapify(gaps)
    chosen = np.empty(len(lengths), dtype=np.int64)
    for filler in np.argsort(-lengths, kind="stable"):
        overflow, gap = gaps[0]
        heapq.heapreplace(gaps, (overflow + lengths[filler], gap))
        chosen[filler] = gap
    return chosen
