"""Whole pages: one offline HTML file for a release, or for one command's result."""

import re

from markupsafe import Markup

from relplan.alt import Fit, LifeTestPlan
from relplan.frozen import Frozen
from relplan.rbdo import DesignResult
from relplan.report.contents import Part, ProductPart, ReleaseContents
from relplan.report.detail import BUDGET_BYTES, LEVELS
from relplan.report.environment import environment
from relplan.testplan import Plan, Yields
from relplan.testplan.backtest import Backtest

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


def result_page(result: Frozen, yields: Yields | None = None) -> str:
    """The page of a plan, a backtest, a life fit, a planned life test or a design."""
    if type(result) not in _KINDS:
        raise TypeError(f"A {type(result).__name__} has no report.")
    kind = _KINDS[type(result)]
    return str(_render_within(BUDGET_BYTES, "result.html", kind=kind, result=result, yields=yields))


def _test_count(part: Part) -> int:
    plan = part.plan if isinstance(part, ProductPart) else None
    return sum(len(period.tests) for period in plan.periods) if plan else 0


def release_page(contents: ReleaseContents) -> str:
    """A release's `report.html`."""
    groups: dict[str, tuple[Part, ...]] = {
        "product": contents.products,
        "life": contents.life_studies,
        "design": contents.design_studies,
    }
    # A single product's headline figures are the decision's, and need no second showing.
    alone = len(contents.products) == 1
    sections = {kind: [Markup()] * len(parts) for kind, parts in groups.items()}
    queue = [(kind, at, part) for kind, parts in groups.items() for at, part in enumerate(parts)]
    # Small parts go first, and leave what they don't need of their share to the large ones.
    queue.sort(key=lambda entry: _test_count(entry[2]))
    budget = BUDGET_BYTES
    for done, (kind, at, part) in enumerate(queue):
        share = budget // (len(queue) - done)
        html = _render_within(share, "part.html", kind=kind, part=part, index=at + 1, alone=alone)
        sections[kind][at] = html
        budget -= len(html.encode())
    return _render("release.html", contents=contents, sections=sections)
