"""The cycles that all methods share: solve a deterministic problem, then assess its design."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from relplan.rbdo.form import MostProbablePoint, MppTracker, norm
from relplan.rbdo.model import Model, Surface
from relplan.rbdo.problem import SYSTEM
from relplan.rbdo.result import Status
from relplan.rbdo.sampling import CutSets, SystemSpace
from relplan.rbdo.settings import Assurance, DesignSettings, Method
from relplan.rbdo.sora.deterministic import (
    SOLVED,
    DesignConstraint,
    Solution,
    Subproblem,
    cost_size,
    solve_from,
)
from relplan.rbdo.sora.optimality import kkt_residual
from relplan.rbdo.sora.quantile_constraint import QuantileConstraint
from relplan.rbdo.sora.shifted_constraints import SoraConstraint, cut_constraints, shift_constraint

_ACTIVE = 1e-4
_STATIONARY = 1e-5
_STANDSTILL = 1e-6
_OTHER_STARTS = 7
_CREEPING = 1e-4
_PATIENCE = 25
_STEP_GROWTH = 100
_SAMPLED_STATIONARY = 2e-3
_REDRAW = 0.01

ShiftedConstraints = Mapping[str, list[SoraConstraint]]


class ConstraintAtDesign(NamedTuple):
    """One constraint at one design. `unit` is its rise per unit of β.

    It is `held` if the design must be safe at its MPPs, which lie within `radius`.
    """

    surface: Surface
    radius: float
    mpps: tuple[MostProbablePoint, ...]
    by_design: np.ndarray
    unit: float
    price: float
    active: bool
    held: bool


class QuantileAtDesign(NamedTuple):
    """A target that is held by its quantile. `reached` is the working β that the design meets."""

    constraint: QuantileConstraint
    radius: float
    reached: float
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
    quantiles: Mapping[str, QuantileAtDesign]

    def holding(self, name: str) -> ConstraintAtDesign | QuantileAtDesign:
        """What holds the design to a target."""
        return self.quantiles.get(name) or self.constraints_at_design[name]


class SoraLoop:
    """The state of an optimisation, which can go on after its radii have changed."""

    def __init__(self, model: Model, settings: DesignSettings, start: np.ndarray) -> None:
        self.model, self._settings = model, settings
        self.design = start
        self.history: list[tuple[Assurance, Candidate]] = []
        self.best: Candidate | None = None
        """The design to fall back on if the budget runs out."""
        self.trackers: dict[str, MppTracker] = {}
        self.quantiles: dict[str, QuantileConstraint] = {}
        self._draws, self._most_mpps = 0, 0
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
            radius = self.model.reach(name) if state.dimension else 0.0
            self.trackers[name] = MppTracker(
                state, radius, state.at(self.model.nominal(self.design))
            )
        if self.model.system_target and not self.model.is_given:
            self.move(self.design)
            self.hold_quantile(SYSTEM, self.model.cut_sets)

    def is_held(self, name: str) -> bool:
        """Whether the design must be safe at a constraint's MPPs."""
        model = self.model
        own = name in model.targets or name in model.problem.deterministic_constraints
        return own and name not in self.quantiles and not model.is_given

    def hold_quantile(self, name: str, cut_sets: CutSets) -> None:
        """Meet a target by the quantile of these cut sets, over a sample drawn at this design."""
        self._draws = 0
        self._draw(name, cut_sets)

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
        self.redraw()

    def redraw(self) -> bool:
        """Renew the quantiles' samples after a long step or a new MPP, and say whether it did."""
        scales = self.model.design_scales(self.design)
        steps = [(np.abs(self.design - q.home) / scales).max() for q in self.quantiles.values()]
        # The allowance grows, or each sample's own noise could keep a flat optimum moving.
        moved = max(steps, default=0.0) > _REDRAW * 1.6**self._draws
        if not (moved or self._count_mpps() > self._most_mpps):
            return False
        self._draws += 1
        for name, quantile in list(self.quantiles.items()):
            self._draw(name, quantile.space.cut_sets)
        return True

    def step(self) -> None:
        """Solve once and move to where that ends, whether or not the targets are met there."""
        problem, owners = self.subproblem(self.shifted(self._settings.method), self.design)
        solution = problem.minimise(self._size)
        if solution.violation >= SOLVED:
            solution, _ = problem.relax(np.ones(len(owners), dtype=bool), -SOLVED)
        self.move(solution.design)

    def branch(self, design: np.ndarray) -> "SoraLoop":
        """A copy that has moved to another design, and leaves these cycles as they are."""
        other = copy(self)
        other.history = list(self.history)
        other.trackers = {name: copy(tracker) for name, tracker in self.trackers.items()}
        other.quantiles = dict(self.quantiles)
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
            if at_design.held:
                self.trackers[name].refuse_pole(at_design.surface, at_design.mpps[0])

    def judge(self, assurance: Assurance, still: bool = False, settled: bool = False) -> Candidate:
        """The present design. It is optimal if feasible, and either stationary or `settled`.

        A design that stands `still` may be held by its cuts, so then those count as MPPs do.
        """
        model, design = self.model, self.design
        nominal, slack = model.nominal(design), max(_ACTIVE, 10 * model.tolerance)
        held = {name: tracker for name, tracker in self.trackers.items() if self.is_held(name)}
        units = {name: self.unit(tracker) for name, tracker in held.items()}
        gaps = {name: quantile.value(nominal) for name, quantile in self.quantiles.items()}
        binding = [name for name, gap in gaps.items() if gap > -slack]
        active = [
            (name, mpp, self.surface(tracker))
            for name, tracker in held.items()
            for mpp in tracker.mpps + (tracker.at_cuts(self.surface(tracker)) if still else [])
            if mpp.value > -slack * units[name]
        ]
        self._size = cost_size(model, design)
        gradients = [surface.design_gradient(mpp.u) for _, mpp, surface in active]
        gradients += [self.quantiles[name].gradient(nominal) for name in binding]
        multipliers, residual = kkt_residual(model, design, self._size, gradients)
        prices = dict(zip(binding, multipliers[len(active) :], strict=True))
        for (name, mpp, _), multiplier in zip(active, multipliers[: len(active)], strict=True):
            rise = multiplier * (mpp.gradient @ mpp.u) / held[name].radius
            prices[name] = prices.get(name, 0.0) + rise
        shortfall = max([*gaps.values(), *(t.top.value / units[name] for name, t in held.items())])
        status: Status = "unfinished"
        if shortfall <= model.tolerance:
            stationary = (
                residual <= (_SAMPLED_STATIONARY if binding else _STATIONARY) + 3 * model.noise
            )
            status = "converged" if settled or stationary else "feasible"
        shortfall = shortfall if status == "unfinished" else 0.0
        return self.candidate(assurance, status, shortfall, prices)

    def candidate(
        self, assurance: Assurance, status: Status, shortfall: float, prices: Mapping[str, float]
    ) -> Candidate:
        """The present design, as judged. The constraints with a price are those that limit it."""
        constraints_at_design = {
            name: ConstraintAtDesign(
                self.surface(t),
                t.radius,
                tuple(t.mpps),
                self.surface(t).design_gradient(t.top.u),
                self.unit(t),
                prices.get(name, 0.0),
                name in prices,
                self.is_held(name),
            )
            for name, t in self.trackers.items()
        }
        nominal = self.model.nominal(self.design)
        quantiles = {
            name: QuantileAtDesign(
                q, q.radius, q.radius - q.value(nominal), prices.get(name, 0.0), name in prices
            )
            for name, q in self.quantiles.items()
        }
        cost = self.model.cost(self.design)
        return Candidate(
            self.design, cost, constraints_at_design, assurance, status, shortfall, quantiles
        )

    def subproblem(
        self, shifted: ShiftedConstraints, start: np.ndarray, quantiles: bool = True
    ) -> tuple[Subproblem, list[str]]:
        """The deterministic problem of these and all cuts, and the constraint behind each."""
        owners = list(self.quantiles) if quantiles else []
        flat: list[DesignConstraint] = [self.quantiles[name] for name in owners]
        units = [1.0] * len(flat)
        for name, own in shifted.items():
            if not self.is_held(name):
                continue
            flat += own + cut_constraints(self.trackers[name], own, self._remember)
            units += [self.unit(self.trackers[name])] * (len(flat) - len(units))
            owners += [name] * (len(flat) - len(owners))
        return Subproblem(self.model, flat, np.array(units), start), owners

    def shifted(self, method: Method) -> ShiftedConstraints:
        """Each constraint as a method shifts it, from its MPPs at the present design."""
        nominal = self.model.nominal(self.design)
        return {name: shift_constraint(method, t, nominal) for name, t in self.trackers.items()}

    def resize(self, name: str, radius: float) -> None:
        """Change a working β."""
        if name in self.quantiles:
            self.quantiles[name] = self.quantiles[name].resized(radius)
        else:
            tracker = self.trackers[name]
            tracker.resize(radius, self.surface(tracker))

    def other_starts(self) -> list[np.ndarray]:
        """Designs to try when the present one leads nowhere."""
        return [self.model.start, *self.model.spread_designs(_OTHER_STARTS)]

    def unit(self, tracker: MppTracker) -> float:
        """A constraint's rise per unit of β, or over a small step if it has next to no scatter."""
        top, by_design = tracker.top, self.surface(tracker).design_gradient(tracker.top.u)
        if slope := norm(top.gradient):
            return max(slope, 1e-5 * norm(by_design * self.design), 1e-3 * abs(top.value))
        small_step = norm(by_design * self.model.design_scales(self.design))
        return 1e-3 * max(small_step, abs(top.value)) or 1.0

    def _confirm(self, candidate: Candidate, stage: Assurance) -> Candidate:
        """Search more widely at a design that the local search accepts."""
        for name, tracker in self.trackers.items():
            if tracker.top.blocked and self.is_held(name):
                raise tracker.top.blocked
        if stage == "local":
            for tracker in self.trackers.values():
                tracker.start_afresh(self.surface(tracker))
        elif stage == "form":
            self.explore()
        settled = candidate.status == "converged"
        if self.redraw():
            return replace(self.judge("local"), status="unfinished")
        return self.judge("form" if self._exact else "local", settled=settled)

    def _count_mpps(self) -> int:
        modes = {name for quantile in self.quantiles.values() for name in quantile.space.names}
        return sum(len(self.trackers[name].mpps) for name in modes)

    def _draw(self, name: str, cut_sets: CutSets) -> None:
        model, exact = self.model, self._settings.assurance == "sampled"
        space, target = SystemSpace(model, cut_sets), model.reach(name)
        for mode in space.names:
            tracker = self.trackers[mode]
            planar = not exact or model.is_black_box(mode)
            if planar and mode not in model.targets and (slope := norm(tracker.top.gradient)):
                # A plane is truest where the mode fails, which its share of the risk decides.
                beta = tracker.radius - tracker.top.value / slope
                tracker.resize(min(max(beta, 1.0), target + 1.5), self.surface(tracker))
        units = {mode: self.unit(self.trackers[mode]) for mode in space.names}
        drawn = QuantileConstraint(
            model, space, self.trackers, units, self.design, target, exact, self._settings.seed
        )
        self.quantiles[name] = drawn.resized(self.quantiles.get(name, drawn).radius)
        self._most_mpps = max(self._most_mpps, self._count_mpps())

    def _solve(self, shifted: ShiftedConstraints, size: float) -> Solution | None:
        starts = [self.design, *self.other_starts()]
        return solve_from(lambda at: self.subproblem(shifted, at)[0], self.model, starts, size)
