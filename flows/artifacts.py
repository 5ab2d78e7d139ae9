"""What a run shows in Prefect's UI. Users' text is escaped, so it appears as typed."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from prefect.artifacts import create_markdown_artifact

from relplan.records.ledger import Intake, summarise_ledger
from relplan.report import (
    DesignStudyPart,
    LifeStudyPart,
    ProductPart,
    ReleaseContents,
    opening_lines,
)
from relplan.testplan import PlannedPeriod
from relplan.wording import list_some
from relplan.workspace import Workspace, result_summaries, result_warnings

_ROWS = 200
_NAMES = 30


def escape(text: object) -> str:
    """Markdown lets a backslash take the meaning from any ASCII punctuation."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(str(text).splitlines()))


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    shown = list(islice(rows, _ROWS + 1))
    lines = [
        headings,
        ["---"] * len(headings),
        *([escape(c) for c in row] for row in shown[:_ROWS]),
    ]
    more = f"\n\nOnly the first {_ROWS} rows are shown." if len(shown) > _ROWS else ""
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + more


def _bullets(sentences: Iterable[str]) -> str:
    return "\n".join(f"- {escape(sentence)}" for sentence in islice(sentences, _ROWS))


def _show(workspace: Workspace, topic: str, blocks: Iterable[str]) -> None:
    key = re.sub(r"[^a-z0-9]+", "-", f"{workspace.root.name}-{topic}".lower()).strip("-")
    create_markdown_artifact(
        "\n\n".join(filter(None, blocks)), key=key, description=topic.capitalize()
    )


def show_intake(workspace: Workspace, intake: Intake) -> None:
    ledger = summarise_ledger(workspace.ledger)
    rows = [
        (r.file, str(r.line), r.column, r.value, r.reason)
        for r in (*ledger.waiting, *ledger.rejected)
    ]
    rows += [(file.name, "", "", "", file.reason) for file in ledger.refused]
    table = (
        _table(("File", "Line", "Column", "Value", "Reason"), rows)
        if rows
        else "Nothing is in quarantine."
    )
    sentences = [intake.summary(), ledger.summary(), *intake.warnings]
    _show(workspace, "quarantine", ["# Data and quarantine", _bullets(sentences), table])


def first_lines(contents: ReleaseContents) -> Iterator[str]:
    """What the report opens with, for each product."""
    for part in contents.products:
        lines = opening_lines(part) or ["It failed, and has no plan."]
        if part.failure and part.failure.stale_from:
            lines.insert(0, f"STALE, from release {part.failure.stale_from}:")
        yield f"{part.name}: {' '.join(lines)}"


def show_release(
    workspace: Workspace, contents: ReleaseContents, alarms: Sequence[str], is_new: bool
) -> None:
    summaries = result_summaries(contents)

    def opening(part: ProductPart | LifeStudyPart | DesignStudyPart) -> str:
        return f"## {escape(part.name)}\n\n{escape(summaries[part.name])}"

    headlines = [*(f"ALARM: {alarm}" for alarm in alarms), *first_lines(contents)]
    warnings = _bullets(text for text in result_warnings(contents) if text not in alarms)
    plans = [block for p in contents.products for block in (opening(p), *_plan(p))]
    _show(
        workspace,
        "plan",
        [
            f"# Plan of release {contents.release}",
            *map(escape, headlines),
            warnings and f"## What needs your decision\n\n{warnings}",
            *plans,
        ],
    )
    _show(workspace, "changes", ["# What changed", *_changes(contents, is_new)])
    studies = [block for part in contents.life_studies for block in (opening(part), *_life(part))]
    studies += [
        block for part in contents.design_studies for block in (opening(part), *_design(part))
    ]
    if studies:
        _show(workspace, "studies", [f"# Studies of release {contents.release}", *studies])


def _plan(part: ProductPart) -> Iterator[str]:
    def row(period: PlannedPeriod) -> tuple[str, ...]:
        order = [f"{run.test} (repeat)" if run.repeat else run.test for run in period.runs]
        left_out = [test.test for test in period.tests if not test.runs]
        return (
            period.period,
            f"{period.used_s:g} of {period.limit_s:g}",
            list_some(order, _NAMES),
            list_some(left_out, _NAMES),
        )

    if part.plan is not None:
        yield _table(("Period", "Seconds", "Order", "Skipped"), map(row, part.plan.periods))


def _changes(contents: ReleaseContents, is_new: bool) -> Iterator[str]:
    if not is_new:
        yield f"Nothing: release {contents.release} is still the latest."
    elif contents.previous is None:
        yield "This is the first release."
    else:
        moves = [f"{p.name}: {p.changes.summary()}" for p in contents.products if p.changes]
        moves += [f"{part.name}: {move}" for part in contents.design_studies for move in part.moved]
        yield f"From release {contents.previous} to {contents.release}:"
        yield _bullets(moves)
        yield "## Why"
        yield _bullets(contents.causes)


def _life(part: LifeStudyPart) -> Iterator[str]:
    if part.planned is not None:
        levels = ((f"{v.stress:.4g}", v.units, f"{v.censor_time:g}") for v in part.planned.levels)
        yield _table(("Stress", "Units", "Censor time"), levels)


def _design(part: DesignStudyPart) -> Iterator[str]:
    if part.result is not None:
        if design := part.result.design:
            yield _table(("Variable", "Value"), ((n, f"{v:.6g}") for n, v in design.items()))
        betas = (
            (
                name,
                *(
                    "" if b is None else f"{b:.2f}"
                    for b in (c.target_beta, c.beta_form, c.beta_sampled)
                ),
            )
            for name, c in part.result.constraints.items()
        )
        yield _table(("Constraint", "Target β", "First-order β", "Sampled β"), betas)
