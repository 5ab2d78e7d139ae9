"""An ordered period, as a table."""

from relplan.cli.output import say, show_table
from relplan.testplan import Sequence


def show_sequence(result: Sequence) -> None:
    """Print the runs in their order, then how good that order is."""
    rows = [
        (
            str(place),
            run.test,
            f"{run.start_s:,.10g}",
            f"{run.end_s:,.10g}",
            "" if run.target_s is None else f"{run.target_s:,.10g}",
            "" if run.target_s is None else f"{run.deviation:,.10g}",
        )
        for place, run in enumerate(result.runs, start=1)
    ]
    headings = (">", "Test", ">Start, s", ">End, s", ">Target, s", ">Deviation")
    show_table("Order of the period", headings, rows)
    say(result.summary())
