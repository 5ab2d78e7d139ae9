"""A plan on the terminal."""

from relplan.cli.output import say, show_table
from relplan.testplan import Plan, PlannedPeriod, policy_named
from relplan.wording import figure, list_some, percent

_MOST_NAMES = 24
_MOST_ROWS = 20


def show_plan(plan: Plan) -> None:
    """Print the saving and the escapes, the scores, the order and what is left uncovered."""
    _show_headline(plan)
    _show_selection(plan)
    show_table(
        f"Periods, on the {plan.settings.clock} clock",
        [
            "Period",
            "Condition",
            ">Limit, s",
            ">Used, s",
            ">Runs",
            ">Deviation",
            ">Bound",
            ">Original order",
            ">Index, %",
            "Status",
        ],
        [
            [
                period.period,
                period.condition,
                figure(period.limit_s),
                figure(period.used_s),
                figure(len(period.runs)),
                figure(period.deviation, 2),
                figure(period.bound, 2),
                figure(period.original_deviation, 2),
                f"{period.index_percent:.2f}",
                period.status,
            ]
            for period in plan.periods
        ],
    )
    show_table("Order", ["Period", "Runs", "Skipped"], map(_order_row, plan.periods))
    listed = {(gap.test, gap.condition) for gap in plan.selection.uncovered if gap.period}
    uncovered = [
        gap
        for gap in plan.selection.uncovered
        if gap.period or (gap.test, gap.condition) not in listed
    ]
    if uncovered:
        worst = sorted(uncovered, key=lambda gap: -gap.failures)[:_MOST_ROWS]
        show_table(
            "Left uncovered"
            + (f" ({len(worst)} of {len(uncovered):,})" * (len(worst) < len(uncovered))),
            ["Test", "Condition", "Skipped in", ">Past failures"],
            [
                [
                    gap.test,
                    gap.condition,
                    gap.period or "every period",
                    figure(gap.failures) if gap.failures else "",
                ]
                for gap in worst
            ],
        )
    if len(uncovered) > _MOST_ROWS or any(
        len(p.tests) > _MOST_NAMES or len(p.runs) > _MOST_NAMES for p in plan.periods
    ):
        say("Long lists are cut short here; --json has them in full.")
    say(plan.summary())


def _show_headline(plan: Plan) -> None:
    escapes, watched = plan.escapes, plan.control_evidence
    saved = f"Time saved: {figure(plan.saved_s)} s of each unit's {figure(plan.original_s)} s"
    net = f", net of {percent(plan.control_share)} control units" * bool(plan.control_share)
    say(f"{saved} ({percent(plan.saved_share)}){net}.")
    if escapes.ppm is not None:
        say(
            f"Escapes (bad boards that would ship): {escapes.ppm:,.0f} ppm expected, and at "
            f"most {escapes.upper_ppm:,.0f} ppm (95% limit)."
        )
    say(escapes.basis)
    if plan.budget and plan.budget.basis not in plan.warnings:
        say(plan.budget.basis)
    if watched and plan.control:
        say(f"{watched.describe()} {watched.basis} {watched.watch}")
    say()


def _show_selection(plan: Plan) -> None:
    chosen = plan.selection
    say(f"Policy: {plan.policy}. {plan.policy_reason}")
    say()
    objective = policy_named(plan.policy).objective_title
    rows = [
        ["Length of the periods, s", figure(plan.planned_s), f"of {figure(plan.original_s)}"],
        ["Past failures covered", figure(chosen.failures_covered), f"of {chosen.failures_total:,}"],
        [
            "Test and condition pairs covered",
            figure(chosen.pairs_covered),
            f"of {chosen.pairs_total:,}",
        ],
        [objective, figure(chosen.objective, 6), f"bound {figure(chosen.bound, 6)}"],
    ]
    if chosen.expected_share is not None:
        rows.append(["Share of failures expected to be caught", f"{chosen.expected_share:.1%}", ""])
    title = "Given selection" if chosen.given else "Selection"
    show_table(
        f"{title} at a cut of {figure(100 * plan.cut, 1 if plan.budget else 3)}%: {chosen.status}",
        ["Measure", ">Plan", ""],
        rows,
    )


def _order_row(period: PlannedPeriod) -> list[str]:
    runs = [f"{run.test} (repeat)" if run.repeat else run.test for run in period.runs]
    skipped = [test.test for test in period.tests if not test.runs]
    return [period.period, list_some(runs, _MOST_NAMES), list_some(skipped, _MOST_NAMES)]
