"""A demonstration test on the terminal."""

from relplan.alt import ChanceToPass, DemonstrationTest, shown
from relplan.cli.output import say, show_table
from relplan.wording import figure, percent


def show_demonstration(test: DemonstrationTest) -> None:
    """Print the test with the figure that was found, and who would pass it."""
    figures = {
        "units": ("Units", test.units and f"{test.units:,}"),
        "test_time": ("Test time of each", test.test_time and figure(test.test_time, 3)),
        "total_unit_hours": (
            "Unit-hours on test",
            test.total_unit_hours and figure(test.total_unit_hours, 1),
        ),
        "failures_allowed": ("Failures allowed", f"{test.failures_allowed:,}"),
        "reliability": ("Reliability", test.reliability and percent(test.reliability, 6)),
        "mtbf": ("MTBF", test.mtbf and shown(test.mtbf)),
        "confidence": ("Confidence, one-sided", percent(test.confidence)),
    }
    show_table(
        "Demonstration test",
        ["Quantity", ">Value", ""],
        [
            [title, value, "found" * (key == test.solved_for)]
            for key, (title, value) in figures.items()
            if value
        ],
    )
    chances = {*test.chances_to_pass, test.chance_good_passes, test.needed_to_pass}
    show_table(
        "Who passes",
        [">True MTBF" if test.mtbf else ">True reliability", ">Chance to pass"],
        [[_truth(each), percent(each.chance)] for each in sorted(chances, key=lambda c: c.chance)],
    )
    say(test.summary())
    good = test.chance_good_passes
    say(
        f"A product whose true {'MTBF' if test.mtbf else 'reliability'} is {_truth(good)} passes "
        f"with a chance of {percent(good.chance)}."
    )


def _truth(product: ChanceToPass) -> str:
    return shown(product.mtbf) if product.mtbf else percent(product.reliability, 6)
