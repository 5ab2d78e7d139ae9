"""A design study's result as tables."""

from relplan.cli.output import say, show_table
from relplan.rbdo import ConstraintResult, DesignResult


def show_design(result: DesignResult) -> None:
    """Print the design, its constraints, the cycles and the verdict."""
    show_table(
        result.description or "Design",
        ["Variable", ">Value", "Bounds", ""],
        [_variable(name, value, *result.bounds[name]) for name, value in result.design.items()],
    )
    show_table(
        "Constraints",
        [
            *("Name", "", ">Margin", ">Target β", ">First-order β", ">Sampled β (95% interval)"),
            *("Target", ">Price of β", "Driven by"),
        ],
        [_constraint(name, constraint) for name, constraint in result.constraints.items()],
    )
    if result.deterministic_constraints:
        show_table(
            "Deterministic constraints",
            ["Name", "", ">Margin"],
            [
                (name, "active" if constraint.active else "", f"{constraint.margin:.4g}")
                for name, constraint in result.deterministic_constraints.items()
            ],
        )
    show_table(
        "Cycles",
        [">Cycle", "Assurance", ">Objective", ">Shortfall in β"],
        [
            (str(step.cycle), step.assurance, f"{step.objective:.6g}", f"{step.shortfall:.3g}")
            for step in result.history
        ],
    )
    if system := result.system:
        low, high = system.interval
        say(
            f"Some constraint fails with probability {system.failure_probability:.3g} "
            f"({low:.3g} to {high:.3g}){'' if system.beta is None else f', β = {system.beta:.3f}'}."
        )
    if result.price:
        say(f"Adding 0.1 to every target β adds about {result.price / 10:.3g} to the objective.")
    work = result.evaluations
    say(
        f"Work by {result.method}: {work.values:,} values, {work.gradients:,} gradients, "
        f"{work.hessians:,} second derivatives and {work.samples:,} samples."
    )
    say(result.summary())


def _variable(name: str, value: float, low: float, high: float) -> list[str]:
    place = "at the lower bound" if value == low else "at the upper bound" if value == high else ""
    return [name, f"{value:.6g}", f"{low:g} to {high:g}", place]


def _constraint(name: str, constraint: ConstraintResult) -> list[str]:
    sampled = "no failure seen" if constraint.verdict else "-"
    if constraint.beta_interval:
        low, high = constraint.beta_interval
        sampled = f"{constraint.beta_sampled:.3f} ({low:.3f} to {high:.3f})"
    drivers = [f"{name} {share:.0%}" for name, share in constraint.drivers.items() if share >= 0.05]
    return [
        name,
        "active" if constraint.active else "",
        f"{constraint.margin:.4g}",
        f"{constraint.target_beta:.4g}",
        "-" if constraint.beta_form is None else f"{constraint.beta_form:.3f}",
        sampled,
        constraint.verdict or "-",
        f"{constraint.price:.4g}" if constraint.active else "",
        ", ".join(drivers[:3]),
    ]
