"""The changes between two releases, for a terminal."""

from relplan.cli.output import say, show_table
from relplan.testplan import PlanChanges
from relplan.workspace import Changes

_SHOWN = 50
_RUNS = ("skipped", "runs", "runs twice")


def show_changes(changes: Changes) -> None:
    if changes.old is None:
        say(f"Release {changes.new} is the first, so there is nothing to compare it with.")
        return
    say(f"From release {changes.old} to {changes.new}\n")
    for product, plan in changes.products.items():
        _show_plan(product, plan)
    for study, moves in changes.studies.items():
        for move in moves:
            say(f"{study}: {move}")
    say("\nBehind this:" if changes.causes else "\nTheir records and parameters are the same.")
    for cause in changes.causes:
        say(f"  - {cause}")


def _show_plan(product: str, plan: PlanChanges) -> None:
    say(f"{product}: {plan.summary()}")
    tests = (*plan.added, *plan.dropped, *plan.repeats, *plan.unrun)
    if tests:
        rows = [
            (
                test.test,
                test.period,
                "new" if test.catalogue == "new" else _RUNS[test.old_runs],
                _RUNS[test.new_runs] if test.reason else test.catalogue or "deleted",
                f"{test.old_failures:,}",
                f"{test.new_failures:,}",
            )
            for test in tests[:_SHOWN]
        ]
        title = f"The first {_SHOWN} changes; --json has all" if len(tests) > _SHOWN else "Tests"
        show_table(title, ("Test", "Period", "Before", "Now", ">Failures before", ">now"), rows)
        for test in tests[:_SHOWN]:
            if test.why:
                say(f"  {test.test} in {test.period}: {test.why}")
    if plan.reordered:
        say(f"  Reordered: {', '.join(period.period for period in plan.reordered)}")
    for figure in plan.figures:
        say(f"  {figure.name}: from {figure.old} to {figure.new}")
