"""The cycles that all methods share: solve a deterministic problem, then assess its design."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relplan.rbdo.form import MostProbablePoint, MppTracker, norm
from relplan.rbdo.model import Model, Surface
from relplan.rbdo.result import Status
from relplan.rbdo.settings import Assurance, DesignSettings, Method
from relplan.rbdo.sora.deterministic import SOLVED, Solution, Subproblem, cost_size
from relplan.rbdo.sora.optimality import kkt_residual
from relplan.rbdo.sora.shifted_constraints import SoraConstraint, cut_constraints, shift_constraint

_ACTIVE = 1e-4
_STATIONARY = 1e-5
_STANDSTILL = 1e-6
_OTHER_STARTS = 7
_CREEPING = 1e-4
_PATIENCE = 25
_STEP_GROWTH = 100

ShiftedConstraints = Mapping[str, list[SoraConstraint]]


class ConstraintAtDesign(NamedTuple):
    """One constraint at one design. `unit` is its rise per unit of β."""

    surface: Surface
    radius: float
    mpps: tuple[MostProbablePoint, ...]
    by_design: np.ndarray
    unit: float
    price: float
    active: bool


@dataclass(frozen=True)
class Candidate:
    """A design as one cycle left it. `assurance` is how its MPPs were searched for."""

    design: np.ndarray
    objective: float
    constraints_at_design: Mapping[str, ConstraintAtDesign]
    assurance: Assurance
    status: Status
    shortfall: float


class SoraLoop:
    """The state of an optimisation, which can go on after its radii have changed."""

    def __init__(self, model: Model, settings: DesignSettings, start: np.ndarray) -> None:
        self.model, self._settings = model, settings
        self.design = start
        self.history: list[tuple[Assurance, Candidate]] = []
        self.best: Candidate | None = None
        """The design to fall back on if the budget runs out."""
        self.trackers: dict[str, MppTracker] = {}
        self._exact = settings.assurance != "local"
        self._size = 1.0
        self._remember = False

    @property
    def spent(self) -> bool:
        """Whether the cycles have run out."""
        return len(self.history) >= self._settings.max_cycles

    def surface(self, tracker: MppTracker) -> Surface:
        """A constraint's surface at the present design."""
        return tracker.state.at(self.model.nominal(self.design))

    def begin(self) -> None:
        """Evaluate the start, with every random quantity at its median."""
        self.model.correlate(self.design)
        self._size = cost_size(self.model, self.design)
        for name, state in self.model.constraints.items():
            radius = self.model.problem.target_of(name) if state.dimension else 0.0
            self.trackers[name] = MppTracker(
                state, radius, state.at(self.model.nominal(self.design))
            )

    def converge(self, stage: Assurance) -> Candidate | None:
        """Run cycles until the design is optimal or they run out; None if no design is found."""
        shortfalls: list[float] = []
        creeping = 0
        while True:
            former, shifted = self.design, self.shifted(self._settings.method)
            # A design may creep only because the solver's first steps are too timid.
            solution = self._solve(shifted, self._size / (_STEP_GROWTH if creeping else 1))
            if solution is None:
                return None
            self.move(solution.design, shifted if solution.violation < SOLVED else None)
            step = (np.abs(self.design - former) / self.model.design_scales(self.design)).max()
            still = bool(creeping and step < _STANDSTILL)
            creeping = creeping + 1 if step < _CREEPING else 0
            candidate = self.judge("local", still, still and solution.settled)
            if self.best is None or self.best.status != "converged":
                self.best = candidate
            self.history.append((stage, candidate))
            stopped = self.spent or creeping > _PATIENCE
            if stopped and len(self.history) > 1:
                # The design may be swinging between a pole and a place where the search loses it.
                self.refuse_poles(self.history[-2][1])
            if candidate.status == "converged" or (
                candidate.status == "feasible" and (stopped or still)
            ):
                candidate = self._confirm(candidate, stage)
                self.history[-1] = stage, candidate
                if candidate.status != "unfinished":
                    self.refuse_poles(candidate)
                    self.best = candidate
                    return candidate
            if stopped:
                self.refuse_poles(candidate)
                return candidate
            shortfalls.append(candidate.shortfall)
            # Where the cycles make no headway, fixed points that are never forgotten must.
            self._remember |= len(shortfalls) > 2 and shortfalls[-1] > 0.4 * shortfalls[-2] > 0

    def move(self, design: np.ndarray, shifted: ShiftedConstraints | None = None) -> None:
        """Go to a design and find the MPPs there, from where the shifted constraints put them."""
        self.design = design
        nominal = self.model.nominal(design)
        starts = [
            [constraint.point(nominal) for constraint in own]
            for own in (shifted or self.shifted("sora")).values()
        ]
        self.model.correlate(design)
        for tracker, points in zip(self.trackers.values(), starts, strict=True):
            tracker.follow(self.surface(tracker), points, self._exact, self._remember)

    def branch(self, design: np.ndarray) -> "SoraLoop":
        """A copy that has moved to another design, and leaves these cycles as they are."""
        other = copy(self)
        other.history = list(self.history)
        other.trackers = {name: copy(tracker) for name, tracker in self.trackers.items()}
        other.move(design)
        return other

    def explore(self) -> None:
        """Search every constraint's whole ball, if the assurance asked for calls for that."""
        if self._exact:
            for tracker in self.trackers.values():
                tracker.explore(self.surface(tracker))

    def refuse_poles(self, candidate: Candidate) -> None:
        """Raise if an MPP is a pole, whose slope makes any violation look slight."""
        for name, at_design in candidate.constraints_at_design.items():
            self.trackers[name].refuse_pole(at_design.surface, at_design.mpps[0])

    def judge(self, assurance: Assurance, still: bool = False, settled: bool = False) -> Candidate:
        """The present design. It is optimal if feasible, and either stationary or `settled`.

        A design that stands `still` may be held by its cuts, so then those count as MPPs do.
        """
        model, design = self.model, self.design
        units = {name: self._unit(tracker) for name, tracker in self.trackers.items()}
        active = [
            (name, mpp, self.surface(tracker))
            for name, tracker in self.trackers.items()
            for mpp in tracker.mpps + (tracker.at_cuts(self.surface(tracker)) if still else [])
            if mpp.value > -max(_ACTIVE, 10 * model.tolerance) * units[name]
        ]
        self._size = cost_size(model, design)
        gradients = [surface.design_gradient(mpp.u) for _, mpp, surface in active]
        multipliers, residual = kkt_residual(model, design, self._size, gradients)
        prices = dict.fromkeys(units, 0.0)
        for (name, mpp, _), multiplier in zip(active, multipliers, strict=True):
            prices[name] += multiplier * (mpp.gradient @ mpp.u) / self.trackers[name].radius
        shortfall = max(tracker.top.value / units[name] for name, tracker in self.trackers.items())
        status: Status = "unfinished"
        if shortfall <= model.tolerance:
            stationary = residual <= _STATIONARY + 3 * model.noise
            status = "converged" if settled or stationary else "feasible"
        constraints_at_design = {
            name: ConstraintAtDesign(
                self.surface(t),
                t.radius,
                tuple(t.mpps),
                self.surface(t).design_gradient(t.top.u),
                units[name],
                prices[name],
                any(owner == name for owner, _, _ in active),
            )
            for name, t in self.trackers.items()
        }
        shortfall = shortfall if status == "unfinished" else 0.0
        return Candidate(
            design, model.cost(design), constraints_at_design, assurance, status, shortfall
        )

    def subproblem(
        self, shifted: ShiftedConstraints, start: np.ndarray
    ) -> tuple[Subproblem, list[str]]:
        """The deterministic problem of these and all cuts, and the constraint behind each."""
        flat: list[SoraConstraint] = []
        units: list[float] = []
        owners: list[str] = []
        for name, own in shifted.items():
            flat += own + cut_constraints(self.trackers[name], own, self._remember)
            units += [self._unit(self.trackers[name])] * (len(flat) - len(units))
            owners += [name] * (len(flat) - len(owners))
        return Subproblem(self.model, flat, np.array(units), start), owners

    def shifted(self, method: Method) -> ShiftedConstraints:
        """Each constraint as a method shifts it, from its MPPs at the present design."""
        nominal = self.model.nominal(self.design)
        return {name: shift_constraint(method, t, nominal) for name, t in self.trackers.items()}

    def resize(self, name: str, radius: float) -> None:
        """Change a constraint's radius."""
        tracker = self.trackers[name]
        tracker.resize(radius, self.surface(tracker))

    def other_starts(self) -> list[np.ndarray]:
        """Designs to try when the present one leads nowhere."""
        return [self.model.start, *self.model.spread_designs(_OTHER_STARTS)]

    def _unit(self, tracker: MppTracker) -> float:
        """A constraint's rise per unit of β, or over a small step if it has next to no scatter."""
        top, by_design = tracker.top, self.surface(tracker).design_gradient(tracker.top.u)
        if slope := norm(top.gradient):
            return max(slope, 1e-5 * norm(by_design * self.design), 1e-3 * abs(top.value))
        small_step = norm(by_design * self.model.design_scales(self.design))
        return 1e-3 * max(small_step, abs(top.value)) or 1.0

    def _confirm(self, candidate: Candidate, stage: Assurance) -> Candidate:
        """Search more widely at a design that the local search accepts."""
        for tracker in self.trackers.values():
            if tracker.top.blocked:
                raise tracker.top.blocked
        if stage == "local":
            for tracker in self.trackers.values():
                tracker.start_afresh(self.surface(tracker))
        elif stage == "form":
            self.explore()
        settled = candidate.status == "converged"
        return self.judge("form" if self._exact else "local", settled=settled)

    def _solve(self, shifted: ShiftedConstraints, size: float) -> Solution | None:
        first, _ = self.subproblem(shifted, self.design)
        solution = first.minimise(size)
        if solution.violation < SOLVED and (solution.settled or first.undefined is None):
            return solution
        # SLSQP may have overshot into a corner. Become feasible first, then take short steps.
        for start in [self.design, *self.other_starts()]:
            problem, owners = self.subproblem(shifted, start)
            inside, _ = problem.relax(np.ones(len(owners), dtype=bool), -SOLVED)
            if inside.violation < SOLVED:
                problem, _ = self.subproblem(shifted, inside.design)
                solution = problem.minimise(30 * cost_size(self.model, inside.design))
                if problem.undefined and not solution.settled:
                    raise problem.undefined
                return solution if solution.violation < SOLVED else inside._replace(settled=False)
        return None
