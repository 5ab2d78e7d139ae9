"""The closed loop on invented lines, whose stations run only the plan.

Each `factory` line runs 20 uncut days of 400 boards, and then 60 nights under a budget of 1,000 ppm
with 5% control units. On night 46 a new defect begins. It fails 3% of boards, and only one skipped
run can see it. A night is quiet unless that defect is there and not yet covered, or has just been.

`adaptive` then meets such a defect on the same line, at the same net saving, with its rotation in
place of control units. Seeds 201 to 220 had no say in the method. The runs are not ordered, as the
order doesn't change what is caught. To run fewer lines, give their number after the folder.
"""

import sys
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from benchmarks.escapes import line_of, runs_of
from benchmarks.factory import Factory
from relplan.testplan import (
    PlanSettings,
    Programme,
    Reduction,
    merge_reductions,
    reduce_rows,
    select,
    summarise_history,
)

BOARDS, UNCUT_DAYS, NIGHTS, DEFECT_NIGHT = 400, 20, 60, 45
BUDGET_PPM, CONTROL_SHARE, DEFECT_RATE = 1000, 0.05, 0.03


class Running:
    """A line with its log so far, and the plan that its stations run."""

    def __init__(self, seed: int, settings: PlanSettings) -> None:
        self.factory, self.settings = Factory(seed), settings
        self.line, self.log = line_of(self.factory), list[Reduction]()
        self.plan: Programme | None = None
        self.runs: np.ndarray | None = None
        self.hidden: tuple[int, int] | None = None
        for _ in range(UNCUT_DAYS):
            self.work()

    def work(self) -> bool:
        """Run a day's boards, and tell whether one of them showed the new defect."""
        day = len(self.log)
        rows = self.factory.day(day, BOARDS, self.runs, self.settings.control_units)
        self.log.append(reduce_rows(pa.Table.from_pandas(rows), (day << 32) + np.arange(len(rows))))
        if self.hidden is None:
            return False
        period, test = self.factory.periods[self.hidden[0]], self.factory.tests[self.hidden[1]]
        failed = rows[rows["outcome"] == "failed"]
        own = (failed["test"] == test) & (failed["period"] == period)
        return bool(
            (own.groupby(failed["unit"]).agg(["all", "size"]) == [True, 2]).all(axis=1).any()
        )

    def replan(self) -> np.ndarray:
        """Make the next plan, and give its runs."""
        log = merge_reductions(self.log, lambda times: times)
        history = summarise_history(self.line, log, self.settings)
        self.plan = select(self.line, history, self.settings, in_force=self.plan)
        self.runs = runs_of(self.factory, self.plan)
        return self.runs

    def hide_defect(self, runs: np.ndarray) -> bool:
        """Put a new defect behind a skipped run, if there is one."""
        if skipped := np.argwhere(runs == 0).tolist():
            self.hidden = tuple(skipped[self.factory.random.integers(len(skipped))])
            self.factory.add_defect(DEFECT_RATE, *self.hidden, from_day=len(self.log))
        return bool(skipped)


@dataclass
class Outcome:
    """For each quiet night, the truth, the net saving and the share of runs that changed."""

    quiet: list[tuple[float, float, float]] = field(default_factory=list)
    shipped: float = 0
    covered_next_night: bool | None = None


def under_budget(seed: int) -> Outcome:
    settings = PlanSettings(max_escapes_ppm=BUDGET_PPM, control_share=CONTROL_SHARE)
    running, outcome, shown, open_ = Running(seed, settings), Outcome(), False, False
    for night in range(NIGHTS):
        before, runs = running.runs, running.replan()
        if shown and outcome.covered_next_night is None:
            outcome.covered_next_night = bool(runs[running.hidden])
        if not open_:
            changed = 0 if before is None else np.abs(runs - before).sum() / before.sum()
            truth = running.factory.escapes_ppm(runs, len(running.log))
            saving = running.factory.saved(runs) * (1 - CONTROL_SHARE)
            outcome.quiet.append((truth, saving, changed))
        if night == DEFECT_NIGHT:
            running.hide_defect(runs)
        open_ = running.hidden is not None and not runs[running.hidden]
        outcome.shipped += open_ * DEFECT_RATE * BOARDS * (1 - CONTROL_SHARE)
        shown |= running.work()
    return outcome


def shipped_under_adaptive(seed: int, cut: float) -> float:
    """The new defect's boards that ship until a plan runs its test after it has shown."""
    running, shipped, shown = Running(seed, PlanSettings(policy="adaptive", cut=cut)), 0.0, False
    if not running.hide_defect(running.replan()):
        return shipped
    for _ in range(NIGHTS - DEFECT_NIGHT):
        shipped += (not running.runs[running.hidden]) * DEFECT_RATE * BOARDS
        shown |= running.work()
        if running.replan()[running.hidden] and shown:
            break
    return shipped


def main(lines: int) -> None:
    outcomes, adaptive = [], []
    print("| Seed | Quiet nights within budget | Mean truth | Net saving | Nights with a change |")
    for seed in range(201, 201 + lines):
        outcomes.append(under_budget(seed))
        truth, saving, changed = np.transpose(outcomes[-1].quiet)
        adaptive.append(shipped_under_adaptive(seed, round(float(saving.mean()), 2)))
        print(
            f"| {seed} | {(truth <= BUDGET_PPM).sum()} of {len(truth)} | {truth.mean():.0f} | "
            f"{saving.mean():.1%} | {(changed > 0).sum()} |",
            flush=True,
        )
    truth, saving, changed = np.concatenate([each.quiet for each in outcomes]).T
    covered = [each.covered_next_night for each in outcomes if each.covered_next_night is not None]
    print(
        f"Within the budget on {(truth <= BUDGET_PPM).sum()} of {len(truth)} quiet nights; mean "
        f"{truth.mean():.0f} ppm, worst {truth.max():.0f}.\nNet saving {saving.mean():.1%}.\n"
        f"Runs changed: {changed.mean():.2%} a night; any on {(changed > 0).sum()} nights, and "
        f"more than 3% on {(changed > 0.03).sum()}.\nCovered on the next night: {sum(covered)} of "
        f"{len(covered)}.\nBad boards shipped: {np.mean([each.shipped for each in outcomes]):.1f}, "
        f"and under adaptive {np.mean(adaptive):.1f}."
    )


if __name__ == "__main__":
    main(int(sys.argv[2]) if sys.argv[2:] else 20)
