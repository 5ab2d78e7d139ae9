"""The Jinja2 environment. Every value that a template prints is escaped here, and stays text."""

import re
from datetime import UTC
from functools import cache

import jinja2
from markupsafe import Markup

from relplan import __version__
from relplan.report import decision, quantities, skipped
from relplan.report.figures import cut, design, heat_map, life, next_test, timeline
from relplan.testplan import reasons
from relplan.wording import count_of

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
        percent=quantities.percent,
        time_unit=life.time_unit,
        utc=lambda time: f"{time.astimezone(UTC):%Y-%m-%d %H:%M}",
    )
    templates.globals.update(
        VERSION=__version__,
        POLICIES=cut.POLICIES,
        beta_plot=design.beta_plot,
        catch=decision.catch,
        change_sentences=decision.change_sentences,
        concerns=decision.concerns,
        convergence_charts=design.convergence_charts,
        cut_chart=cut.cut_chart,
        heat_map=heat_map.heat_map,
        life_against_stress=life.life_against_stress,
        next_test_charts=next_test.next_test_charts,
        plan_concerns=decision.plan_concerns,
        probability_plot=life.probability_plot,
        reasons=reasons,
        scores_by_policy=cut.scores_by_policy,
        skipped_groups=skipped.skipped_groups,
        skipped_tests=skipped.skipped_tests,
        stress_label=next_test.stress_label,
        timelines=timeline.timelines,
    )
    return templates
