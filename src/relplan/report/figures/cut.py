"""Failures caught against the cut, for each policy."""

from collections.abc import Sequence

from relplan.report.figures.axis import linear_axis
from relplan.report.figures.chart import Chart, Guide, Series
from relplan.testplan import backtest_choices, policy_title
from relplan.testplan.backtest import CutCurve, Score
from relplan.wording import percent


def scores_by_policy(scores: Sequence[Score]) -> dict[str, dict[float, Score]]:
    """The policies that have scores, each with its scores by rising cut."""
    rising = sorted(scores, key=lambda score: score.cut)
    found = {
        policy: {score.cut: score for score in rising if score.policy == policy}
        for policy in backtest_choices()
    }
    return {policy: by_cut for policy, by_cut in found.items() if by_cut}


def cut_chart(scores: Sequence[Score], curve: CutCurve | None = None) -> Chart:
    """The chart of a backtest, or of a release's curve with its cut and policy marked.

    Only one policy's interval is drawn, as more would hide the lines.
    """
    policies = scores_by_policy(scores)
    chosen = curve.policy if curve else next(iter(policies))
    series, sentences = [], []
    for policy, by_cut in policies.items():
        points = [(100 * cut, 100 * score.share) for cut, score in by_cut.items()]
        ranges = [
            (100 * cut, 100 * score.interval[0], 100 * score.interval[1])
            for cut, score in by_cut.items()
            if score.interval and policy == chosen
        ]
        notes = ["this plan"] * bool(curve and policy == chosen) + ["95% interval"] * bool(ranges)
        series.append(
            Series(
                policy_title(policy) + (f" ({', '.join(notes)})" if notes else ""),
                backtest_choices().index(policy),
                line=points,
                markers=points,
                band=ranges if len(ranges) > 1 else (),
                whiskers=ranges if len(ranges) == 1 else (),
                dashed=policy == "perfect",
                strong=policy == chosen,
            )
        )
        deepest = by_cut[max(by_cut)]
        sentences.append(
            f"{policy_title(policy)}: {percent(deepest.share)} at a {percent(deepest.cut)} cut."
        )
    guides = []
    if curve:
        guides = [
            Guide(f"Cut in force, {percent(curve.cut)}", x=100 * curve.cut),
            Guide(f"Share to keep, {percent(curve.keep_share)}", y=100 * curve.keep_share),
        ]
    cuts = [100 * score.cut for score in scores] + [guide.x for guide in guides if guide.x]
    shares = [100 * score.share for score in scores] + [guide.y for guide in guides if guide.y]
    shares += [low for each in series for _, low, _ in (*each.band, *each.whiskers)]
    measure = "Past failures covered" if curve and curve.basis == "coverage" else "Failures caught"
    return Chart(
        f"{measure} against the cut",
        " ".join(sentences),
        linear_axis("Cut in test time (%)", cuts),
        linear_axis(f"{measure} (%)", [90, 100, *shares]),
        series,
        guides,
    )
