"""A backtest on the terminal."""

from relplan.cli.output import say, show_table
from relplan.testplan.backtest import Backtest, Score
from relplan.wording import percent

_NAMES = {
    "original": "original (order, cut off)",
    "shortest": "shortest (first)",
    "perfect": "perfect (knows the outcomes)",
}


def show_backtest(result: Backtest) -> None:
    """One table for each cut, and the summary."""
    for cut in dict.fromkeys(score.cut for score in result.results):
        scores = [score for score in result.results if score.cut == cut]
        if scores[0].bad_units:
            show_table(
                f"Bad units caught at a {percent(cut)} cut",
                [
                    "Policy",
                    ">Caught",
                    ">Of",
                    ">Expect next",
                    ">Escapes, ppm",
                    ">Failed tests caught",
                ],
                map(_units_row, scores),
            )
        else:
            show_table(
                f"Failures caught at a {percent(cut)} cut",
                ["Policy", ">Expect next", ">Caught", ">Of", ">Share", ">95% interval"],
                map(_row, scores),
            )
    say(
        "'Expect next' is a 95% interval for the share that will be caught in future, "
        "over a quarter of the log's length."
    )
    say(result.summary())


def _span(interval: tuple[float, float] | None) -> str:
    return " to ".join(f"{end:.1%}" for end in interval or ())


def _units_row(score: Score) -> list[str]:
    return [
        _NAMES.get(score.policy, score.policy),
        f"{score.bad_units_caught:,}",
        f"{score.bad_units:,}",
        _span(score.bad_units_next_interval),
        f"{score.ppm:,.0f}",
        f"{score.share:.1%}",
    ]


def _row(score: Score) -> list[str]:
    return [
        _NAMES.get(score.policy, score.policy),
        _span(score.next_interval),
        f"{score.caught:,}",
        f"{score.failures:,}",
        f"{score.share:.1%}",
        _span(score.interval),
    ]
