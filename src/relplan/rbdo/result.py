"""What a design study found."""

from typing import Literal

from relplan.frozen import Frozen
from relplan.rbdo.problem import RandomParameter
from relplan.rbdo.settings import Assurance, Method
from relplan.wording import count_of

Status = Literal["converged", "feasible", "unfinished"]


class ConstraintResult(Frozen):
    """How reliably one constraint holds at the design.

    `margin` is its value at the most probable point `mpp`, which lies `working_beta` from the
    median: that is the target, unless sampling adjusted it. `price` is the rise in the objective
    per unit of β. `drivers` are each random quantity's share of the scatter there, largest first.

    A β is None where no failure was found at all, or where it wasn't computed. `beta_interval`
    is the 95% interval of `beta_sampled`. `verdict` sets that interval against the target, and is
    None without sampling.
    """

    target_beta: float
    working_beta: float
    margin: float
    active: bool
    price: float
    beta_form: float | None
    beta_sampled: float | None
    beta_interval: tuple[float, float] | None
    failure_probability: float | None
    verdict: Literal["met", "undecided", "missed"] | None
    drivers: dict[str, float]
    mpp: dict[str, float]


class DeterministicResult(Frozen):
    """A deterministic constraint's value at the means."""

    margin: float
    active: bool


class SystemResult(Frozen):
    """The sampled chance that at least one constraint fails, with its 95% interval."""

    failure_probability: float
    interval: tuple[float, float]
    beta: float | None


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
    a cheaper one may lie near, and `unfinished` where the work ran out before it met them.
    `assurance` is the level at which it meets them: None if at none, and lower than
    `assurance_asked` where a budget bought no more. `price` is the rise in the objective per
    unit of β added to every target.
    """

    status: Status
    description: str
    method: Method
    assurance: Assurance | None
    assurance_asked: Assurance
    seed: int
    objective: float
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

    def summary(self) -> str:
        """The outcome in one sentence."""
        cycles = count_of(self.cycles, "cycle")
        if self.status == "unfinished":
            return f"Stopped after {cycles}, before the design met its targets: don't use it."
        verdicts = {name: constraint.verdict for name, constraint in self.constraints.items()}
        if missed := [name for name, verdict in verdicts.items() if verdict == "missed"]:
            assessment = f"sampling shows that it misses the target of {', '.join(missed)}"
        elif None in verdicts.values():
            assessment = "its targets are met to first order, unchecked by sampling"
        elif "undecided" in verdicts.values():
            assessment = "it meets every target to within sampling error"
        else:
            assessment = "sampling confirms every target"
        outcome = f"Stopped, without converging, after {cycles} at an objective"
        if self.status == "converged":
            outcome = f"Converged after {cycles} to a local optimum"
        return f"{outcome} of {self.objective:.6g}; {assessment}."
