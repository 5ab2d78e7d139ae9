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
        interval: The 95% interval of the share. Coverage, being no estimate, has none.
    """

    cut: float
    policy: Annotated[str, listed_in("policy", backtest_choices)]
    failures: int
    caught: int
    share: float
    interval: tuple[float, float] | None

    def describe(self) -> str:
        """The share, with its interval."""
        if self.interval is None:
            return percent(self.share)
        low, high = self.interval
        return f"{percent(self.share)} (95% interval {figure(100 * low, 1)} to {percent(high)})"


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
        shares = [
            f"{percent(score.share)} at a {percent(score.cut)} cut"
            for score in self.results
            if score.policy == first.policy
        ]
        return (
            f"Of {count_of(first.failures, 'failure')} in "
            f"{count_of(self.batches, 'batch', 'batches')}, '{first.policy}' would have caught "
            f"{', '.join(shares)}."
        )


class CutCurve(Frozen):
    """Failures caught against the cut.

    Attributes:
        basis: `replay` is a backtest. `coverage` is the share of past failures whose tests still
            run, which is no forecast. `none` means that there is nothing to measure.
        policy: The plan's policy, and `cut` its cut.
        results: The scores at each cut at which the hard rules can be met.
        expected: The score of the plan's policy at the plan's cut.
        largest_cut: The deepest cut up to which the plan's policy keeps `keep_share`, and which
            the log supports.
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

    def summary(self) -> str:
        """The plan's own point and the largest cut, in one sentence."""
        if self.basis == "none":
            return "The log has no failures yet, so it can't show what a cut costs."
        if self.expected is None:
            return f"No plan meets the hard rules at a {percent(self.cut)} cut."
        kept = percent(self.keep_share)
        if self.largest_cut is None:
            recommendation = f"no cut keeps {kept}"
        elif self.cut_batches:
            recommendation = (
                f"the largest cut that this partial log supports for keeping {kept} is "
            )
        else:
            recommendation = f"the largest cut that keeps {kept} is "
        recommendation += "" if self.largest_cut is None else percent(self.largest_cut)
        if self.basis == "coverage":
            return (
                f"At a {percent(self.cut)} cut the tests that still run found "
                f"{self.expected.describe()} of past failures, and {recommendation}; this is "
                "historical coverage, and no forecast."
            )
        return (
            f"At a {percent(self.cut)} cut the {self.policy} policy would have caught "
            f"{self.expected.describe()} of the log's failures, and {recommendation}."
        )
