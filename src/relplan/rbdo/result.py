"""What a design study found."""

from typing import Literal

from pydantic import Field

from relplan.frozen import Frozen
from relplan.rbdo.problem import SYSTEM, RandomParameter
from relplan.rbdo.settings import Assurance, Method
from relplan.wording import count_of, list_some

Status = Literal["converged", "feasible", "unfinished", "assessed"]
Verdict = Literal["met", "undecided", "missed"]


class ConstraintResult(Frozen):
    """How reliably one constraint holds at the design.

    `margin` is its value at the most probable point `mpp`, which lies `working_beta` from the
    median: that is the target, unless sampling adjusted it. Where the design isn't held to such a
    point, `mpp` is the nearest failure. `price` is the rise in the objective per unit of β.
    `drivers` are each random quantity's share of the scatter there, largest first.

    A β is None where no failure was found at all, or where it wasn't computed. `beta_interval`
    is the 95% interval of `beta_sampled`. `verdict` sets that interval against the target, and is
    None without either. It is never `met` unless other failure regions were `searched` for.
    """

    target_beta: float | None
    working_beta: float
    margin: float
    active: bool
    price: float
    beta_form: float | None
    beta_sampled: float | None
    beta_interval: tuple[float, float] | None
    failure_probability: float | None
    verdict: Verdict | None
    drivers: dict[str, float]
    mpp: dict[str, float]
    failure_probability_form: float | None = None
    searched: bool | None = None


class DeterministicResult(Frozen):
    """A deterministic constraint's value at the means."""

    margin: float
    active: bool


class CutSetResult(Frozen):
    """Constraints that fail the system together, and their share of its failures."""

    constraints: tuple[str, ...]
    share: float


class SystemResult(Frozen):
    """The sampled chance that the system fails, with its 95% interval.

    Unless the study says otherwise, it fails when any constraint does. `shares` divide its
    failures among the constraints, largest first. `cut_sets` are those of the study's `system`.
    """

    failure_probability: float
    interval: tuple[float, float]
    beta: float | None
    beta_interval: tuple[float, float] | None = None
    target_beta: float | None = None
    verdict: Verdict | None = None
    price: float = 0.0
    shares: dict[str, float] = Field(default_factory=dict)
    cut_sets: tuple[CutSetResult, ...] = ()


class Cycle(Frozen):
    """One deterministic solve and the reliability analysis after it.

    `assurance` is the level being worked towards. `shortfall` is how far the worst constraint
    then fell short of its working β, to first order; 0 if none did.
    """

    cycle: int
    assurance: Assurance
    objective: float
    shortfall: float
    design: dict[str, float]


class Evaluations(Frozen):
    """The work done. The first three count one constraint at one point, sampling apart."""

    values: int
    gradients: int
    hessians: int
    objective_values: int
    objective_gradients: int
    samples: int
    black_box_calls: int


class DesignResult(Frozen):
    """A design, and the evidence that it meets its targets.

    `status` is `converged` at a local optimum, `feasible` where the design meets its targets but
    a cheaper one may lie near, and `unfinished` where the work ran out before it met them. It is
    `assessed` where the design was given, whether or not it meets them.
    `assurance` is the level at which it meets them: None if at none, and lower than
    `assurance_asked` where a budget bought no more. `price` is the rise in the objective per
    unit of β added to every target. `budget_to_settle` is about how many calls in all would decide
    the targets that this budget left open.
    """

    status: Status
    description: str
    method: Method
    assurance: Assurance | None
    assurance_asked: Assurance
    seed: int
    objective: float | None
    design: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    price: float
    constraints: dict[str, ConstraintResult]
    deterministic_constraints: dict[str, DeterministicResult]
    system: SystemResult | None
    random_parameters: dict[str, RandomParameter]
    cycles: int
    history: tuple[Cycle, ...]
    evaluations: Evaluations
    warnings: tuple[str, ...]
    budget_to_settle: int | None = None

    @property
    def betas(self) -> dict[str, float]:
        """Each constraint's β, sampled or else first-order, then that of the study's `system`."""
        found = {
            name: each.beta_form if each.beta_sampled is None else each.beta_sampled
            for name, each in self.constraints.items()
        }
        if self.system and self.system.cut_sets:
            found[SYSTEM] = self.system.beta
        return {name: beta for name, beta in found.items() if beta is not None}

    @property
    def verdicts(self) -> dict[str, Verdict | None]:
        """The verdict on each target, the system's last. It is None where nothing was sampled."""
        found = {name: each.verdict for name, each in self.constraints.items() if each.target_beta}
        if self.system and self.system.target_beta:
            found[SYSTEM] = self.system.verdict
        return found

    def summary(self) -> str:
        """The outcome in one sentence."""
        cycles = count_of(self.cycles, "cycle")
        if self.status == "unfinished":
            return f"Stopped after {cycles}, before the design met its targets: don't use it."
        outcome = f"Stopped, without converging, after {cycles} at an objective"
        if self.status == "converged":
            outcome = f"Converged after {cycles} to a local optimum"
        if self.status == "assessed":
            outcome = f"Assessed the given design: {self._lowest_beta()}"
        else:
            outcome = f"{outcome} of {self.objective:.6g}"
        settle = ""
        if self.budget_to_settle:
            settle = f"; a budget of about {self.budget_to_settle:,} calls would settle it"
        return f"{outcome}; {self._evidence()}{settle}."

    def _lowest_beta(self) -> str:
        betas = self.betas
        if SYSTEM in betas and SYSTEM not in self.constraints:
            return f"the system's β is {betas[SYSTEM]:.3f}"
        if not betas:
            return "no β was found"
        name = min(betas, key=betas.__getitem__)
        return f"the lowest β is {betas[name]:.3f}, for {name}"

    def _evidence(self) -> str:
        verdicts = self.verdicts
        if missed := [name for name, verdict in verdicts.items() if verdict == "missed"]:
            return f"sampling shows that it misses the target of {', '.join(missed)}"
        if self.status == "assessed":
            fixed = self.deterministic_constraints
            if broken := [name for name, constraint in fixed.items() if constraint.margin > 0]:
                return f"it breaks {list_some(broken)}"
            if all(constraint.searched is None for constraint in self.constraints.values()):
                return "that is to first order, unchecked by sampling"
            if not verdicts:
                return "there is no target to meet"
        if not verdicts or None in verdicts.values():
            return "its targets are met to first order, unchecked by sampling"
        if unsearched := [name for name, c in self.constraints.items() if c.searched is False]:
            return (
                f"it was sampled, but no second failure region of {list_some(unsearched)} "
                "was looked for"
            )
        if undecided := [name for name, verdict in verdicts.items() if verdict == "undecided"]:
            return f"sampling can't tell whether it meets the target of {list_some(undecided)}"
        return "sampling confirms every target"
