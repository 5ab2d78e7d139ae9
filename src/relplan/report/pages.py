"""Whole pages: one offline HTML file for a release, or for one command's result."""

import re

from markupsafe import Markup

from relplan.alt.fitting.result import Fit
from relplan.alt.planning.result import LifeTestPlan
from relplan.frozen import Frozen
from relplan.rbdo.result import DesignResult
from relplan.report.contents import ReleaseContents
from relplan.report.detail import BUDGET_BYTES, LEVELS
from relplan.report.environment import environment
from relplan.testplan.backtest.results import Backtest
from relplan.testplan.result import Plan

_KINDS: dict[type, str] = {
    Plan: "plan",
    Backtest: "backtest",
    Fit: "fit",
    LifeTestPlan: "next_test",
    DesignResult: "design",
}


def _render(template: str, **values: object) -> str:
    html = environment().get_template(template).render(**values)
    return re.sub(r">\n\s+<", ">\n<", html) + "\n"


def _render_within(budget: int, template: str, **values: object) -> Markup:
    """Render at the fullest detail that fits the budget, or else at the briefest."""
    for detail in LEVELS:
        html = _render(template, detail=detail, **values)
        if len(html.encode()) <= budget:
            break
    return Markup(html)


def result_page(result: Frozen) -> str:
    """The page of a plan, a backtest, a life fit, a planned life test or a design."""
    if type(result) not in _KINDS:
        raise TypeError(f"A {type(result).__name__} has no report.")
    kind = _KINDS[type(result)]
    return str(_render_within(BUDGET_BYTES, "result.html", kind=kind, result=result))


def release_page(contents: ReleaseContents) -> str:
    """A release's `report.html`."""
    groups = {
        "product": contents.products,
        "life": contents.life_studies,
        "design": contents.design_studies,
    }
    budget = BUDGET_BYTES // max(sum(map(len, groups.values())), 1)
    # A single product's headline figures are the decision's, and need no second showing.
    alone = len(contents.products) == 1
    sections = {
        kind: [
            _render_within(budget, "part.html", kind=kind, part=part, index=index, alone=alone)
            for index, part in enumerate(parts, start=1)
        ]
        for kind, parts in groups.items()
    }
    return _render("release.html", contents=contents, sections=sections)
