"""A design study's result as tables."""

from relplan.cli.output import say, show_table
from relplan.rbdo import ConstraintResult, DesignResult, SystemResult
from relplan.wording import count_of, percent

_BETAS = (">Target β", ">First-order β", ">Sampled β (95% interval)")


def show_design(result: DesignResult) -> None:
    """Print the design, its constraints, the system, the cycles and the verdict."""
    assessed = result.status == "assessed"
    if result.design:
        show_table(
            result.description or "Design",
            ["Variable", ">Value", "Bounds", ""],
            [_variable(name, value, *result.bounds[name]) for name, value in result.design.items()],
        )
    elif result.description:
        say(result.description)
    if assessed:
        show_table(
            "Constraints",
            ["Name", *_BETAS, ">Fails, first-order", ">Fails, sampled", "Target", "Driven by"],
            [_assessed(name, constraint) for name, constraint in result.constraints.items()],
        )
    else:
        show_table(
            "Constraints",
            ["Name", "", ">Margin", *_BETAS, "Target", ">Price of β", "Driven by"],
            [_optimised(name, constraint) for name, constraint in result.constraints.items()],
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
    if result.history:
        show_table(
            "Cycles",
            [">Cycle", "Assurance", ">Objective", ">Shortfall in β"],
            [
                (str(step.cycle), step.assurance, f"{step.objective:.6g}", f"{step.shortfall:.3g}")
                for step in result.history
            ],
        )
    if result.system:
        _show_system(result.system)
    if assessed and result.objective is not None:
        say(f"The objective is {result.objective:.6g} at this design.")
    if result.price:
        say(f"Adding 0.1 to every target β adds about {result.price / 10:.3g} to the objective.")
    work = result.evaluations
    say(
        f"Work{'' if assessed else f' by {result.method}'}: {work.values:,} values, "
        f"{work.gradients:,} gradients, {count_of(work.hessians, 'second derivative')} and "
        f"{work.samples:,} samples."
    )
    say(result.summary())


def _show_system(system: SystemResult) -> None:
    if system.cut_sets:
        show_table(
            "How the system fails",
            ["When these fail", ">Share of its failures"],
            [(" and ".join(each.constraints), percent(each.share)) for each in system.cut_sets],
        )
    low, high = system.interval
    beta = "" if system.beta is None else f", β = {system.beta:.3f}"
    target = f" against a target of {system.target_beta:.4g}" if system.target_beta else ""
    say(
        f"{'The system' if system.cut_sets else 'Some constraint'} fails with probability "
        f"{system.failure_probability:.3g} ({low:.3g} to {high:.3g}){beta}{target}."
    )


def _variable(name: str, value: float, low: float, high: float) -> list[str]:
    if low == high:
        return [name, f"{value:.6g}", "fixed", ""]
    place = "at the lower bound" if value == low else "at the upper bound" if value == high else ""
    return [name, f"{value:.6g}", f"{low:g} to {high:g}", place]


def _optimised(name: str, constraint: ConstraintResult) -> list[str]:
    return [
        name,
        "active" if constraint.active else "",
        f"{constraint.margin:.4g}" if constraint.target_beta else "-",
        *_betas(constraint),
        constraint.verdict or "-",
        f"{constraint.price:.4g}" if constraint.active and constraint.target_beta else "",
        _drivers(constraint),
    ]


def _assessed(name: str, constraint: ConstraintResult) -> list[str]:
    return [
        name,
        *_betas(constraint),
        _shown(constraint.failure_probability_form, ".3g"),
        _shown(constraint.failure_probability, ".3g"),
        constraint.verdict or "-",
        _drivers(constraint),
    ]


def _betas(constraint: ConstraintResult) -> list[str]:
    sampled = "no failure seen" if constraint.failure_probability == 0 else "-"
    if constraint.beta_interval:
        low, high = constraint.beta_interval
        sampled = f"{constraint.beta_sampled:.3f} ({low:.3f} to {high:.3f})"
    return [_shown(constraint.target_beta, ".4g"), _shown(constraint.beta_form, ".3f"), sampled]


def _drivers(constraint: ConstraintResult) -> str:
    drivers = [f"{name} {share:.0%}" for name, share in constraint.drivers.items() if share >= 0.05]
    return ", ".join(drivers[:3])


def _shown(number: float | None, style: str) -> str:
    return "-" if number is None else format(number, style)
