"""Under a budget, decides each night between the plan in force and a new cut."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from relplan.testplan.escapes import Budget, Escapes
from relplan.testplan.evidence import UnitEvidence
from relplan.testplan.planning.budget.trials import CutTrials, Trial, pooled_cut
from relplan.testplan.planning.carrying_over import InForce
from relplan.testplan.planning.forecasting import (
    Forecast,
    count_misses,
    escapes_of,
)
from relplan.testplan.planning.limits import contradicts, units_to_prove, upper_ppm
from relplan.testplan.selection import forced_runs, obeys, with_forced
from relplan.wording import count_of, percent

# Trying a deeper cut every night would pass one by luck. So it waits until the scored units have
# grown by this factor, and the cut must be so much deeper.
_REVIEW_GROWTH, _LEAST_DEEPENING = 1.25, 0.05


class Settled(NamedTuple):
    """The runs that a budget leads to.

    Attributes:
        even_cut: The share of every period that is cut. None if the periods share the saving.
    """

    runs: Sequence[int]
    even_cut: float | None
    forecast: Forecast
    budget: Budget


@dataclass(frozen=True)
class BudgetLoop:
    """One night's decision. `trials` must be over the uncut rules."""

    trials: CutTrials
    ppm: float
    in_force: InForce | None

    def settle(self) -> Settled:
        """The plan in force stays while its forecast stands, unless a much deeper cut is safe."""
        evidence, most = self.trials.history.units, self.trials.settings.max_cut
        scored = sum(evidence.scored) if evidence else 0
        if evidence is None or upper_ppm(0, scored) > self.ppm:
            return self._uncut(None)
        held = self._held_runs()
        carried = self._carried(evidence, held) if held else None
        if carried and scored < _REVIEW_GROWTH * carried.budget.reviewed_at:
            return carried
        kept, broken = self.trials.deepest_within(self.ppm, 1 if most is None else most)
        deeper = kept is not None and kept.cut >= self._cut_of(held) + _LEAST_DEEPENING
        if carried and not deeper:
            return carried._replace(
                budget=carried.budget.model_copy(update={"reviewed_at": scored})
            )
        if held and not carried and kept and kept.cut >= self._cut_of(held):
            forecast = self.trials.forecast(held, kept.folds)
            if forecast.within(self.ppm):
                return self._settled(kept._replace(runs=held, forecast=forecast), "plan_in_force")
        if most and broken is None and (even := self._even_cut(most)):
            return even
        if kept is None:
            return self._uncut(broken)
        capped = most is not None and kept.cut > most - 0.01
        reason = "budget" if broken else "cut" if capped else "rules"
        return self._settled(self.trials.polished(kept, self.ppm), reason)

    def _even_cut(self, cut: float) -> Settled | None:
        """Where the user's own cut is the smaller saving, the plan is theirs if it is safe."""
        even = replace(self.trials, pooled=False)
        trial = even.at(cut)
        if trial is None or not trial.forecast.within(self.ppm):
            return None
        return replace(self, trials=even)._settled(even.polished(trial, self.ppm), "cut")

    def _held_runs(self) -> list[int] | None:
        """The runs in force with all that must be added, if they were cut under this budget."""
        settings, uncut = self.trials.settings, self.trials.candidates.periods
        if self.in_force is None or not self.trials.pooled:
            return None
        old = self.in_force.plan
        if (
            old.budget is None
            or old.budget.chosen_by is None
            or old.policy != self.trials.history.policy
        ):
            return None
        if (old.budget.max_escapes_ppm, old.settings.max_cut) != (self.ppm, settings.max_cut):
            return None
        problem = self.trials.problem(uncut)
        running = [at for at, count in enumerate(self.in_force.settled) if count]
        forced = forced_runs(with_forced(problem.periods, running))
        runs = [
            max(least, min(count, 1 + may))
            for least, count, may in zip(
                forced, self.in_force.settled, problem.may_repeat, strict=True
            )
        ]
        # With every test back, no cut is left to keep, and its forecast no longer applies.
        return runs if obeys(problem, runs) and not all(runs) else None

    def _carried(self, evidence: UnitEvidence, runs: Sequence[int]) -> Settled | None:
        """The forecast by which the runs were chosen, unless later units contradict it.

        Those units are out of sample for the runs in force, and join the count while it keeps the
        budget. A miss that the plan now covers is no cause to undo the rest of it.
        """
        assert self.in_force is not None
        old, scored = self.in_force.plan, sum(evidence.scored)
        assert old.budget is not None
        first, holes = old.budget.chosen_by, len(self.trials.holes)
        assert first is not None
        later, known = scored - (first.units or 0), sum(count_misses(evidence, runs).units)
        still_open = max(0, known - (old.escapes.known_missed or 0))
        since = old.budget.missed_since + holes + still_open
        if (
            later < 0
            or any(not runs[at] and n < (first.units or 0) for at, n in evidence.added.items())
            or contradicts(since, later, self.ppm)
            or contradicts(holes, evidence.timeline.latest_controls or later, self.ppm)
        ):
            return None
        basis = first.basis
        if later:
            basis += (
                f" Since then {count_of(later, 'more unit')} ran it, and showed "
                f"{count_of(since, 'escape')}."
            )
        missed = max(known, (first.missed or 0) + since)
        escapes: Escapes = escapes_of(missed, scored, sum(evidence.bad), known, basis)
        if not Forecast(escapes).within(self.ppm):
            if known > (first.known_missed or 0):
                return None
            basis += (
                " The plan would now catch those, so the figures still come from the earlier units."
            )
            escapes = first.model_copy(update={"basis": basis, "known_missed": known})
        settled = self._settled(Trial(0, runs, (), Forecast(escapes, since)), "plan_in_force")
        kept = {"chosen_by": first, "missed_since": since, "reviewed_at": old.budget.reviewed_at}
        return settled._replace(budget=settled.budget.model_copy(update=kept))

    def _cut_of(self, runs: Sequence[int] | None) -> float:
        return pooled_cut(self.trials.line, self.trials.candidates.periods, runs) if runs else 0

    def _settled(self, trial: Trial, limited_by: Any) -> Settled:
        evidence = self.trials.history.units
        why = {
            "budget": "A deeper cut would take the upper limit above the budget.",
            "cut": "The budget allows the whole cut that was asked for.",
            "rules": "The tests that must run allow no deeper cut.",
            "plan_in_force": "The plan in force is within the budget, so it stays.",
        }[limited_by]
        budget = Budget(
            max_escapes_ppm=self.ppm,
            cut=trial.cut,
            limited_by=limited_by,
            basis=f"{self._opening()} {why}",
            chosen_by=None if trial.forecast.contradicted else trial.forecast.escapes,
            reviewed_at=sum(evidence.scored) if evidence else 0,
        )
        return Settled(
            trial.runs, None if self.trials.pooled else trial.cut, trial.forecast, budget
        )

    def _uncut(self, broken: Trial | None) -> Settled:
        """Cut nothing. `broken` is the smallest cut, if it was tried."""
        history = self.trials.history
        trial = self.trials.uncut()
        found = broken.forecast.escapes if broken else trial.forecast.escapes
        units, missed = found.units or 0, (found.missed or 0) if broken else 0
        needed: int | None = max(1, units_to_prove(self.ppm, missed) - units)
        limited_by: Any = "evidence"
        why = (
            "The log is too short to show that a cut is within the budget: about "
            f"{needed:,} more units must run every test."
        )
        if history.units is None:
            needed, why = (
                None,
                (
                    f"{history.lacking}. A budget needs serial numbers, and the passes as well as "
                    "the failures."
                ),
            )
        elif broken is None and upper_ppm(0, sum(history.units.scored)) <= self.ppm:
            needed, limited_by = None, "rules" if self.trials.settings.max_cut is None else "cut"
            why = "The tests that must run, or the cut that was asked for, leave no room."
        elif broken and broken.forecast.contradicted:
            why = (
                "The units since the cut show more escapes than the earlier results allow. "
                f"About {needed:,} more units must run every test."
            )
        elif broken and (found.ppm or 0) >= self.ppm:
            needed, limited_by = None, "budget"
            why = f"Even a {percent(broken.cut)} cut would let about {found.ppm:,.0f} ppm through."
        budget = Budget(
            max_escapes_ppm=self.ppm,
            cut=0,
            limited_by=limited_by,
            units_needed=needed,
            basis=f"{self._opening()} {why} Nothing is cut.",
        )
        contradicted = broken is not None and broken.forecast.contradicted
        return Settled(trial.runs, 0, trial.forecast._replace(contradicted=contradicted), budget)

    def _opening(self) -> str:
        replaces = " in place of the cut setting" * (self.trials.settings.max_cut is None)
        return f"An escape budget of {self.ppm:,.10g} ppm applies{replaces}."
