"""Forecasts a plan's escapes from the bad boards that got through plans chosen without them."""

from collections.abc import Sequence
from typing import NamedTuple

from relplan.testplan.escapes import Escapes
from relplan.testplan.evidence import CONTROL, PAST, UnitEvidence
from relplan.testplan.planning.history import History
from relplan.testplan.planning.limits import contradicts, upper_ppm
from relplan.wording import count_of

# From this share of the bad units on, stopping at the first failure loosens the limit.
_OFTEN_STOPPED = 0.2


class Forecast(NamedTuple):
    """The forecast, with the misses among control units, and whether they contradict the past."""

    escapes: Escapes
    missed_controls: int = 0
    contradicted: bool = False

    def within(self, ppm: float) -> bool:
        """Whether its upper limit keeps a budget."""
        return self.escapes.upper_ppm is not None and self.escapes.upper_ppm <= ppm


class Misses(NamedTuple):
    """The missed bad units of each era, and the signatures missed since the first cut."""

    units: list[int]
    later_signatures: int


def count_misses(
    evidence: UnitEvidence, runs: Sequence[int], folds: Sequence[Sequence[int]] = ()
) -> Misses:
    """A unit is missed if the plan passes it, or if the plan chosen without its fold does.

    Control units of one fold that showed a signature which the plan now covers count once: they
    are one discovery.
    """
    units, later = [0, 0, 0], set()
    for tally in evidence.tallies:
        if not tally.scored:
            continue
        failed = evidence.signatures[tally.signature].failed
        own = not any(runs[at] for at in failed)
        if own or (folds and not any(folds[tally.fold][at] for at in failed)):
            units[tally.era] += tally.scored if own or tally.era != CONTROL else 1
            later |= {failed} if tally.era != PAST else set()
    return Misses(units, len(later))


def forecast_escapes(
    history: History,
    runs: Sequence[int],
    folds: Sequence[Sequence[int]],
    budget_ppm: float | None = None,
) -> Forecast:
    """The forecast for these runs. With no `folds`, the runs weren't chosen from the log by us.

    Where control units showed that earlier plans broke a budget, the past is trusted at no cut.
    """
    evidence = history.units
    if evidence is None:
        return _none(f"{history.lacking}, so the plan gives counts only of failed tests")
    if not sum(evidence.scored):
        return _none("No unit ran the full programme, so none can show what a plan would miss")
    if all(runs):
        basis = "The plan runs every test, so it misses nothing that the full programme would find."
        nothing = escapes_of(0, sum(evidence.scored), sum(evidence.bad), 0, basis)
        return Forecast(nothing.model_copy(update={"upper_ppm": 0.0}))
    misses, known = count_misses(evidence, runs, folds), count_misses(evidence, runs).units
    past = upper_ppm(misses.units[PAST], evidence.scored[PAST])
    contradicted = contradicts(
        misses.later_signatures, sum(evidence.scored) - evidence.scored[PAST], past
    )
    if budget_ppm is not None:
        contradicted |= contradicts(evidence.holes, evidence.scored[CONTROL], budget_ppm)
    eras = slice(CONTROL if contradicted else PAST, None)
    units, bad = sum(list(evidence.scored)[eras]), sum(list(evidence.bad)[eras])
    missed = sum(misses.units[eras])
    notes = [_counted(evidence, units, bad, missed, bool(folds))]
    if contradicted:
        notes.append(
            "The units since the cut show more escapes than the earlier results allow. So "
            "the forecast leaves out the units from before the cut."
        )
    fewest = min((n for at, n in evidence.added.items() if not runs[at]), default=units)
    if not fewest:
        return _none("The plan skips a test that no unit has run, so its risk is unknown")
    if fewest < units:
        units = fewest
        notes.append(
            f"The plan skips a newer test that only {fewest:,} of them ran, so only those "
            "are counted."
        )
    if evidence.stopped > _OFTEN_STOPPED * sum(evidence.bad):
        notes.append(
            "The figures are too high, as boards stopped at their first failure: a later test of "
            "the plan may have caught those that count as missed."
        )
    escapes = escapes_of(missed, units, bad, sum(known[eras]), " ".join(notes))
    return Forecast(escapes, misses.units[CONTROL], contradicted)


def escapes_of(missed: int, units: int, bad_units: int, known_missed: int, basis: str) -> Escapes:
    """The figures that follow from a count."""
    return Escapes(
        ppm=round(1e6 * min(1, missed / units), 1),
        upper_ppm=upper_ppm(missed, units),
        units=units,
        bad_units=bad_units,
        basis=basis,
        missed=missed,
        known_missed=known_missed,
    )


def _none(why: str) -> Forecast:
    return Forecast(Escapes(basis=f"{why}. There is no forecast of bad boards shipped."))


def _counted(evidence: UnitEvidence, units: int, bad: int, missed: int, folded: bool) -> str:
    counted = f"Of {count_of(units, 'unit')} that ran the full programme, {bad:,} were bad, and "
    if not folded:
        return (
            f"{counted}{missed:,} of those pass the given selection. If the selection was chosen "
            "from these units, more will pass it in future."
        )
    left_out = "batch" if evidence.by_batches else "block of units"
    return (
        f"{counted}{missed:,} of those would have escaped. Each was tried on a plan "
        f"made without the results of its own {left_out}."
    )
