"""A fitted life model on the terminal."""

from relplan.alt import AtUse, Estimate, Fit, shown
from relplan.cli.output import say, show_table

_MOST_LEVELS = 30


def show_fit(fit: Fit) -> None:
    """Print the data, the parameters, life at use, and the checks."""
    more = f" (the first {_MOST_LEVELS})" * (len(fit.levels) > _MOST_LEVELS)
    show_table(
        f"Data{more}",
        ["Stress", ">Units", ">Failures"],
        [
            [each.label, f"{each.units:,}", f"{each.failures:,}"]
            for each in fit.levels[:_MOST_LEVELS]
        ],
    )
    show_table(
        f"{fit.distribution.capitalize()} life, {' and '.join(fit.relations.values())} relation, "
        f"by {fit.method.replace('_', ' ')}: log-likelihood {fit.loglik:.4f}",
        ["Parameter", *_headings(fit)],
        [[name, *_cells(estimate)] for name, estimate in fit.parameters.items()],
    )
    if fit.distribution == "weibull":
        say(f"The Weibull shape is 1 / sigma = {shown(1 / fit.sigma)}.")
        say()
    if fit.prior_share:
        shares = [[name, f"{share:.0%}"] for name, share in fit.prior_share.items()]
        show_table("How much the prior decides", ["Parameter", ">Share"], shares)
    if fit.at_use:
        unit = f" (times in {fit.time_unit})" if fit.time_unit else ""
        show_table(f"At {fit.at_use.label}{unit}", ["Quantity", *_headings(fit)], _rows(fit.at_use))
    if fit.distributions:
        show_table(
            "Distributions by maximum likelihood, the best first",
            ["Distribution", ">Log-likelihood", ">AIC"],
            [[d.distribution, f"{d.loglik:.3f}", f"{d.aic:.2f}"] for d in fit.distributions],
        )
    checks = {"One shape at all levels": fit.common_shape, "The relation holds": fit.relation_fit}
    if rows := [[name, f"{check.p_value:.2g}"] for name, check in checks.items() if check]:
        show_table("Checks: a small p-value speaks against", ["Assumption", ">p-value"], rows)
    say(fit.summary())
    if not fit.at_use:
        say("For B-lives and acceleration factors, give --use-temperature or --use-voltage.")


def _headings(fit: Fit) -> list[str]:
    level = f"{100 * fit.confidence:g}%"
    return [">Estimate", ">Std. error", f">{level} Wald", f">{level} likelihood ratio"]


def _cells(estimate: Estimate) -> list[str]:
    ranges = (" to ".join(map(shown, ends)) for ends in (estimate.wald, estimate.likelihood_ratio))
    return [shown(estimate.estimate), shown(estimate.standard_error), *ranges]


def _rows(use: AtUse) -> list[list[str]]:
    return [
        *([f"B{life.percent:g} life", *_cells(life)] for life in use.b_lives),
        ["Mean life", *_cells(use.mean_life)],
        *([f"Failing by {shown(each.time)}", *_cells(each)] for each in use.failure_probabilities),
        *([f"Acceleration at {each.label}", *_cells(each)] for each in use.acceleration_factors),
    ]
