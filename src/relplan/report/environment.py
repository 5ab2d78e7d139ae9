"""The Jinja2 environment. Every value that a template prints is escaped here, and stays text."""

import re
from datetime import UTC
from functools import cache

import jinja2
from markupsafe import Markup

from relplan import __version__
from relplan.alt import coefficient_unit
from relplan.report import catches, decision, opening, quantities, skipped
from relplan.report.figures import (
    beta_plot,
    burn_in_chart,
    catch_chart,
    convergence_charts,
    cut_chart,
    degradation_chart,
    draw_heat_map,
    escapes_chart,
    life_against_stress,
    next_test_charts,
    pareto_bars,
    probability_plot,
    scores_by_policy,
    stress_label,
    time_unit,
    timelines,
    yield_chart,
)
from relplan.testplan import describe_decision, policy_title, reason_label
from relplan.wording import count_of, percent

_LONGEST_TEXT = 2000
# Control codes, marks that reverse the text round them, and bytes of a name that isn't Unicode.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def _visible(value: object) -> object:
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    if len(value) > _LONGEST_TEXT:
        value = value[:_LONGEST_TEXT] + "…"
    return _UNPRINTABLE.sub(lambda found: ascii(found.group())[1:-1], value)


@cache
def environment() -> jinja2.Environment:
    """The templates, with the figures and formats that they call."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("relplan.report"),
        autoescape=True,
        finalize=_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        extensions=["jinja2.ext.do"],
    )
    templates.filters.update(
        count_of=count_of,
        duration=quantities.duration,
        fixed=quantities.fixed,
        number=quantities.number,
        percent=percent,
        time_unit=time_unit,
        utc=lambda time: f"{time.astimezone(UTC):%Y-%m-%d %H:%M}",
    )
    templates.globals.update(
        VERSION=__version__,
        policy_title=policy_title,
        beta_plot=beta_plot,
        burn_in_chart=burn_in_chart,
        catch=decision.catch,
        catch_chart=catch_chart,
        catches_by_test=catches.catches_by_test,
        coefficient_unit=coefficient_unit,
        change_sentences=decision.change_sentences,
        release_warnings=decision.release_warnings,
        convergence_charts=convergence_charts,
        cut_chart=cut_chart,
        daily_saving=opening.daily_saving,
        degradation_chart=degradation_chart,
        escapes_chart=escapes_chart,
        heat_map=draw_heat_map,
        life_against_stress=life_against_stress,
        measured_tests=catches.measured_tests,
        next_test_charts=next_test_charts,
        opening_lines=opening.opening_lines,
        pareto_bars=pareto_bars,
        plan_warnings=decision.plan_warnings,
        probability_plot=probability_plot,
        reason_label=reason_label,
        describe_decision=describe_decision,
        scores_by_policy=scores_by_policy,
        skipped_catches=catches.skipped_catches,
        skipped_groups=skipped.skipped_groups,
        skipped_tests=skipped.skipped_tests,
        stress_label=stress_label,
        timelines=timelines,
        yield_chart=yield_chart,
    )
    return templates
