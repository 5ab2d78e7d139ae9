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
        show_table(
            f"Failures caught at a {percent(cut)} cut",
            ["Policy", ">Caught", ">Of", ">Share", ">95% interval"],
            [_row(score) for score in result.results if score.cut == cut],
        )
    say(result.summary())


def _row(score: Score) -> list[str]:
    return [
        _NAMES.get(score.policy, score.policy),
        f"{score.caught:,}",
        f"{score.failures:,}",
        f"{score.share:.1%}",
        " to ".join(f"{end:.1%}" for end in score.interval or ()),
    ]
