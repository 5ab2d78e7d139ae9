"""A fitted life model on the terminal."""

from relplan.alt import (
    AtUse,
    Degradation,
    Estimate,
    Fit,
    SingleFit,
    Subpopulation,
    ZeroFailures,
    shown,
)
from relplan.cli.output import say, show_table

_MOST_ROWS = 30


def show_fit(fit: Fit) -> None:
    """Print the data, the parameters, life at use, and the checks."""
    if fit.degradation:
        _show_paths(fit.degradation)
    more = f" (the first {_MOST_ROWS})" * (len(fit.levels) > _MOST_ROWS)
    show_table(
        f"Data{more}",
        ["Stress", ">Units", ">Pseudo failures" if fit.degradation else ">Failures"],
        [[each.label, f"{each.units:,}", f"{each.failures:,}"] for each in fit.levels[:_MOST_ROWS]],
    )
    if fit.zero_failures:
        _show_bounds(fit, fit.zero_failures)
    elif fit.modes:
        for name, mode in fit.modes.items():
            say(f"Mode {name}: {mode.failures:,} failed")
            say()
            _show_single(mode)
        say(f"All modes together: log-likelihood {fit.loglik:.4f}")
        say()
        _show_use(fit)
    else:
        _show_single(fit)
    say(fit.summary())
    if not (fit.at_use or fit.zero_failures):
        usual = fit.relations.keys() <= {"temperature_c", "voltage"}
        flags = "--use-temperature or --use-voltage" if usual else "--use COLUMN=VALUE"
        say(f"For B-lives and acceleration factors, give {flags}.")


def _show_single(fit: SingleFit) -> None:
    show_table(
        f"{fit.distribution.capitalize()} life, {fit.describe_model()}, "
        f"by {fit.method.replace('_', ' ')}: log-likelihood {fit.loglik:.4f}",
        ["Parameter", *_headings(fit)],
        [
            *([name, *_cells(estimate)] for name, estimate in fit.parameters.items()),
            *([["shape, 1 / sigma", *_cells(fit.shape)]] if fit.shape else []),
            *([name, shown(value), "fixed", "", ""] for name, value in fit.fixed.items()),
        ],
    )
    if fit.constants:
        rows = [[f"{name}, {each.meaning}", *_cells(each)] for name, each in fit.constants.items()]
        show_table("The model's constants", ["Constant", *_headings(fit)], rows)
    if fit.prior_share:
        shares = [[name, f"{share:.0%}"] for name, share in fit.prior_share.items()]
        show_table("How much the prior decides", ["Parameter", ">Share"], shares)
    _show_use(fit)
    if fit.subpopulation:
        _show_burn_in(fit, fit.subpopulation)
    if fit.distributions:
        show_table(
            "Distributions by maximum likelihood, the best first",
            ["Distribution", ">Log-likelihood", ">AIC"],
            [[d.distribution, f"{d.loglik:.3f}", f"{d.aic:.2f}"] for d in fit.distributions],
        )
    checks = {
        "One shape at all levels": fit.common_shape,
        "The relation holds": fit.relation_fit,
        "All units can fail": fit.subpopulation,
    }
    rows = [[name, f"{c.p_value:.2g}"] for name, c in checks.items() if c and c.p_value is not None]
    if rows:
        show_table("Checks: a small p-value speaks against", ["Assumption", ">p-value"], rows)


def _times_in(fit: SingleFit) -> str:
    return f" (times in {fit.time_unit})" if fit.time_unit else ""


def _show_use(fit: SingleFit) -> None:
    if fit.at_use and (rows := _rows(fit.at_use, has_mean=not fit.subpopulation)):
        title = f"At {fit.at_use.label}" if fit.relations else "Life"
        show_table(title + _times_in(fit), ["Quantity", *_headings(fit)], rows)


def _show_burn_in(fit: SingleFit, found: Subpopulation) -> None:
    show_table(
        f"Burn-in at {found.label if fit.relations else 'the stress of the test'}{_times_in(fit)}",
        ["Quantity", *_headings(fit)],
        [
            *([f"Defective ppm left after {e.time:,g}", *_cells(e)] for e in found.ppm_left),
            *([f"Time for {e.target_ppm:,g} ppm left", *_cells(e)] for e in found.burn_in_needed),
            ["Time to catch 90% of the defective", *_cells(found.burn_in_to_catch_90_percent)],
        ],
    )


def _show_paths(found: Degradation) -> None:
    more = f" (the first {_MOST_ROWS})" * (len(found.paths) > _MOST_ROWS)
    show_table(
        f"{found.path.capitalize()} paths to the threshold of {found.threshold:g}{more}",
        ["Unit", ">Last measured at", ">Value then", ">Pseudo failure time"],
        [
            [
                each.unit,
                *map(shown, each.points[-1]),
                shown(each.pseudo_failure_time) if each.pseudo_failure_time else "none",
            ]
            for each in found.paths[:_MOST_ROWS]
        ],
    )


def _show_bounds(fit: Fit, found: ZeroFailures) -> None:
    at, level = f" at {found.label}" * bool(fit.relations), f"{100 * fit.confidence:g}%"
    factors = list(found.acceleration.items())[: _MOST_ROWS * bool(fit.relations)]
    show_table(
        f"Bounds for a constant failure rate{at}",
        ["Quantity", ">Value"],
        [
            *([f"Acceleration at {name}", shown(factor)] for name, factor in factors),
            ["Unit-hours in use that the test equals", shown(found.unit_time_at_use)],
            *(
                [f"FIT at most, {100 * float(key):g}% confidence", shown(rate)]
                for key, rate in found.fit_upper.items()
            ),
            [f"MTBF at least, {level} confidence", shown(found.mtbf_lower)],
        ],
    )
    bounds = found.weibayes
    spread = f"a shape of {shown(bounds.shape)}" if bounds.shape else f"sigma {shown(fit.sigma)}"
    show_table(
        f"{'Weibayes' if bounds.shape else 'Lognormal'} bounds{at}, for {spread}{_times_in(fit)}",
        ["Quantity", f">At least, {level} confidence"],
        [
            ["Scale", shown(bounds.scale_lower)],
            *([f"B{key} life", shown(life)] for key, life in bounds.b_lives_lower.items()),
            *(
                [f"Reliability at {shown(float(key))}", shown(share, 6)]
                for key, share in bounds.reliability_lower.items()
            ),
        ],
    )


def _headings(fit: SingleFit) -> list[str]:
    level = f"{100 * fit.confidence:g}%"
    return [">Estimate", ">Std. error", f">{level} Wald", f">{level} likelihood ratio"]


def _cells(estimate: Estimate) -> list[str]:
    ranges = (" to ".join(map(shown, ends)) for ends in (estimate.wald, estimate.likelihood_ratio))
    return [shown(estimate.estimate), shown(estimate.standard_error), *ranges]


def _rows(use: AtUse, has_mean: bool) -> list[list[str]]:
    return [
        *([f"B{life.percent:g} life", *_cells(life)] for life in use.b_lives),
        *[["Mean life", *_cells(use.mean_life)]] * has_mean,
        *([f"Failing by {shown(each.time)}", *_cells(each)] for each in use.failure_probabilities),
        *([f"Acceleration at {each.label}", *_cells(each)] for each in use.acceleration_factors),
    ]
