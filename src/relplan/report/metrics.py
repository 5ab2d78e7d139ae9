"""A release's headline figures, for `dvc metrics`."""

from collections.abc import Mapping

from relplan.report.contents import DesignStudyPart, LifeStudyPart, ProductPart, ReleaseContents
from relplan.report.decision import catch

Figures = Mapping[str, float | None]


def _product(part: ProductPart) -> Figures:
    plan = part.plan
    if plan is None:
        return {}
    caught = catch(plan, part.curve)
    low, high = caught.interval or (None, None)
    next_low, next_high = caught.next_interval or (None, None)
    return {
        "saved_s": plan.saved_s,
        "saved_share": round(plan.saved_share, 6),
        "escapes_ppm": plan.escapes.ppm,
        "escapes_upper_ppm": plan.escapes.upper_ppm,
        "failures_covered": plan.selection.failures_covered,
        "failures_total": plan.selection.failures_total,
        "pairs_covered": plan.selection.pairs_covered,
        "objective": plan.selection.objective,
        "deviation": round(sum(period.deviation for period in plan.periods), 6),
        "caught_share": caught.share if caught.basis in ("replay", "model") else None,
        "caught_share_low": low,
        "caught_share_high": high,
        "caught_share_next_low": next_low,
        "caught_share_next_high": next_high,
        "largest_cut": part.curve.largest_cut if part.curve else None,
    }


def _life_study(part: LifeStudyPart) -> Figures:
    figures: dict[str, float | None] = {}
    if fit := part.fit and part.fit.fit:
        figures |= {"units": fit.units, "failures": fit.failures, "sigma": fit.sigma}
        for life in fit.at_use.b_lives if fit.at_use else ():
            # DVC joins nested keys with dots.
            figures[f"b{life.percent:g}_life".replace(".", "_")] = life.estimate
        if fit.subpopulation:
            figures["defective_share"] = fit.subpopulation.defective_share.estimate
        if fit.zero_failures:
            figures["fit_upper"] = fit.zero_failures.fit_upper[f"{fit.confidence:g}"]
    if test := part.planned:
        figures |= {
            "next_test_units": test.units,
            "next_test_standard_error": test.standard_error,
            "next_test_cost": test.cost,
        }
    return figures


def _design_study(part: DesignStudyPart) -> Figures:
    if part.result is None:
        return {}
    constraints, system = part.result.constraints.values(), part.result.system
    form = [each.beta_form for each in constraints if each.beta_form is not None]
    sampled = [each.beta_sampled for each in constraints if each.beta_sampled is not None]
    return {
        "objective": part.result.objective,
        "lowest_beta_form": min(form, default=None),
        "lowest_beta_sampled": min(sampled, default=None),
        "system_beta": system.beta if system and system.cut_sets else None,
        "cycles": part.result.cycles,
    }


def _known(figures: Figures) -> dict[str, float]:
    return {name: value for name, value in figures.items() if value is not None}


def headline_metrics(contents: ReleaseContents) -> dict[str, Mapping[str, object]]:
    """Numbers by kind of part and by name. A figure that doesn't exist is left out."""
    metrics: dict[str, Mapping[str, object]] = {
        "products": {part.name: _known(_product(part)) for part in contents.products},
        "life_studies": {part.name: _known(_life_study(part)) for part in contents.life_studies},
        "design_studies": {
            part.name: _known(_design_study(part)) for part in contents.design_studies
        },
    }
    if ledger := contents.ledger:
        metrics["data"] = {
            "rows": sum(stream.rows for stream in ledger.streams),
            "rows_rejected": ledger.rejected_total,
            "rows_waiting": ledger.waiting_total,
            "files_refused": ledger.refused_total,
        }
    return {kind: figures for kind, figures in metrics.items() if figures}
