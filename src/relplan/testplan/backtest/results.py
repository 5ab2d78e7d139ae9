"""What a backtest and a release's cut curve report."""

from typing import Annotated, Literal

from relplan.frozen import Frozen, listed_in
from relplan.testplan.policy_list import backtest_choices
from relplan.testplan.settings import PolicyName
from relplan.wording import count_of, figure, percent


class Score(Frozen):
    """The failures that one policy catches at one cut.

    Attributes:
        policy: A policy, or a baseline.
        interval: The 95% interval of the share in the past. Coverage, being no estimate, has none.
        next_interval: The 95% interval of the share in the next stretch, a quarter as long as the
            log. Decide by this one.
        units: The units that ran uncut in the scored batches. This and what follows are None for
            a log without units.
        ppm: The bad units that weren't caught, per million `units`.
        bad_units_next_interval: As `next_interval`, for the share of bad units.
    """

    cut: float
    policy: Annotated[str, listed_in("policy", backtest_choices)]
    failures: int
    caught: int
    share: float
    interval: tuple[float, float] | None
    next_interval: tuple[float, float] | None = None
    units: int | None = None
    bad_units: int | None = None
    bad_units_caught: int | None = None
    ppm: float | None = None
    bad_units_next_interval: tuple[float, float] | None = None

    @property
    def assured_share(self) -> float:
        """The next stretch's lower limit: of bad units if there are any, or of failures."""
        interval = self.bad_units_next_interval if self.bad_units else self.next_interval
        return self.share if interval is None else interval[0]

    def describe(self) -> str:
        """The share of failures, with its interval for the next stretch."""
        interval = self.next_interval or self.interval
        if interval is None:
            return percent(self.share)
        kind = "expect" if self.next_interval else "95% interval"
        ends = f"{figure(100 * interval[0], 1)} to {percent(interval[1])}"
        return f"{percent(self.share)} ({kind} {ends}{' next' * bool(self.next_interval)})"


class CutForecast(Frozen):
    """The escapes to expect from a plan at one cut, as a plan's own forecast gives them."""

    cut: float
    ppm: float
    upper_ppm: float


class Backtest(Frozen):
    """A log replayed under several policies and cuts.

    Attributes:
        batches: The batches that were scored.
        cut_batches: Those of them that had themselves left tests out.
    """

    results: tuple[Score, ...]
    batches: int
    cut_batches: int
    warnings: tuple[str, ...]

    def summary(self) -> str:
        """The first policy's results in one sentence."""
        first = self.results[0]
        own = [score for score in self.results if score.policy == first.policy]
        batches = count_of(self.batches, "batch", "batches")
        if first.bad_units:
            counts = [
                f"{score.bad_units_caught:,} at a {percent(score.cut)} cut "
                f"({score.ppm:,.0f} ppm of escapes)"
                for score in own
            ]
            return (
                f"Of {count_of(first.bad_units, 'bad unit')} in {batches}, '{first.policy}' would "
                f"have caught {', '.join(counts)}."
            )
        shares = [f"{score.describe()} at a {percent(score.cut)} cut" for score in own]
        return (
            f"Of {count_of(first.failures, 'failure')} in {batches}, '{first.policy}' would have "
            f"caught {', '.join(shares)}."
        )


class CutCurve(Frozen):
    """Failures caught against the cut.

    Attributes:
        basis: `replay` is a backtest. `coverage` is the share of past failures whose tests still
            run, which is no forecast. `none` means that there is nothing to measure.
        policy: The plan's policy, and `cut` its cut. Under a budget, that is the deepest of
            `forecasts` within `max_escapes_ppm`.
        results: The scores at each cut at which the hard rules can be met. A cut that did better
            than a smaller one did so by luck, and shows the smaller one's score.
        forecasts: The escapes at each cut, under a policy that counts boards.
        expected: The score of the plan's policy at the plan's cut.
        largest_cut: The deepest cut up to which the plan's policy keeps `keep_share`, by the lower
            limit for the next stretch, and which the log supports.
        batches: The batches that were scored.
        cut_batches: Those of them that ran only part of the catalogue.
    """

    basis: Literal["replay", "coverage", "none"]
    policy: PolicyName
    cut: float
    keep_share: float
    results: tuple[Score, ...] = ()
    expected: Score | None = None
    largest_cut: float | None = None
    batches: int = 0
    cut_batches: int = 0
    warnings: tuple[str, ...] = ()
    forecasts: tuple[CutForecast, ...] = ()
    max_escapes_ppm: float | None = None

    def summary(self) -> str:
        """The plan's own point and the largest cut, in one sentence."""
        if self.basis == "none":
            return "The log has no failures yet, so it can't show what a cut costs."
        if self.expected is None:
            return f"No plan meets the hard rules at a {percent(self.cut)} cut."
        if self.max_escapes_ppm is not None and self.forecasts:
            # A replay cuts every period alike, so its score is not that of a plan under a budget.
            return "The report shows the escapes at other cuts."
        kept = percent(self.keep_share)
        if self.largest_cut is None:
            recommendation = f"no cut keeps {kept}"
        elif self.cut_batches:
            recommendation = (
                f"the largest cut that this partial log supports for keeping {kept} is "
                f"{percent(self.largest_cut)}"
            )
        elif self.largest_cut == 0 and self.basis == "replay":
            recommendation = f"the log doesn't show that any cut is sure to keep {kept}"
        else:
            recommendation = f"the largest cut that keeps {kept} is {percent(self.largest_cut)}"
        if self.basis == "coverage":
            return (
                f"At a {percent(self.cut)} cut the tests that still run found "
                f"{self.expected.describe()} of past failures, and {recommendation}; this is "
                "historical coverage, and no forecast."
            )
        if self.expected.bad_units:
            return (
                f"A replay of the {percent(self.cut)} cut, which learns only from the tests that "
                f"it runs itself, caught {self.expected.bad_units_caught:,} "
                f"of {count_of(self.expected.bad_units, 'bad unit')}; {recommendation}."
            )
        return (
            f"At a {percent(self.cut)} cut the {self.policy} policy would have caught "
            f"{self.expected.describe()} of the log's failures, and {recommendation}."
        )
