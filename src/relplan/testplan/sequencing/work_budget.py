"""Shares out the counted work on one period: prices, a search, a proof, and a longer search."""

from relplan.parallel import Progress
from relplan.testplan.sequencing.bounds import prove, solve_dual
from relplan.testplan.sequencing.instance import Instance, Integers
from relplan.testplan.sequencing.search import Search, break_ties

# Work at effort 1. Every step counts in units of about two nanoseconds.
_DUAL_WORK = 1e9
_FIRST_SEARCH_WORK = 2.5e8
_PROOF_WORK = 2.5e9
_TIE_BREAK_WORK = 2e8
# Beyond this, the network is too large to prove anything or is not worth its time.
_MAX_PROOF_RUNS = 160


class _Meter:
    """Reports work done as a percentage of that planned."""

    def __init__(self, planned: float, progress: Progress | None) -> None:
        self.planned, self.progress = planned, progress
        self.done, self.percent = 0.0, -1

    def spend(self, work: float) -> None:
        self.done += work
        percent = min(int(100 * self.done / self.planned), 100)
        if self.progress and percent > self.percent:
            self.percent = percent
            self.progress(percent, 100)


def search_and_prove(
    instance: Instance, reference: Integers, effort: float, seed: int, progress: Progress | None
) -> tuple[Integers, float]:
    """A good order, and a lower bound on the cost of all."""
    hundreds = len(instance) / 100
    search_work = effort * 1.2e9 * min(hundreds**2, hundreds**0.3)
    dual_work = effort * _DUAL_WORK * max(1, hundreds / 10)
    provable = len(instance) <= _MAX_PROOF_RUNS
    first_work = provable * min(search_work, effort * _FIRST_SEARCH_WORK)
    proof_work = provable * effort * _PROOF_WORK * min(hundreds, 1 / hundreds)
    meter = _Meter(dual_work + first_work + proof_work + search_work, progress)
    meter.spend(0)

    dual = solve_dual(instance, dual_work)
    meter.spend(dual_work)
    order, bound = reference, instance.round_up(dual.bound)
    search = Search(dual, seed, meter.spend)
    if provable and not instance.proves(bound, order):
        order = _cheaper(instance, order, search.run(reference, first_work, bound))
    if provable and not instance.proves(bound, order):
        order, bound = prove(dual, order, proof_work)
        meter.spend(proof_work)
    if not instance.proves(bound, order):
        order = _cheaper(instance, order, search.run(reference, search_work, bound))
    order = break_ties(instance, order, reference, _TIE_BREAK_WORK * effort**0.5)
    meter.spend(meter.planned)
    return order, bound


def _cheaper(instance: Instance, order: Integers, other: Integers) -> Integers:
    return min(order, other, key=instance.cost)
