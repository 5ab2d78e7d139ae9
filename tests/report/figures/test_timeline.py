import re

import pytest

from relplan.report.detail import LEVELS
from relplan.report.figures.timeline import timelines
from tests.report import samples


def drawn_seconds(lane, kind, line, detail):
    spans = re.findall(r"M(\d+) 1H(\d+)", lane.paths.get(kind, ""))
    steps = sum(int(end) - int(start) for start, end in spans)
    return steps * line.axis.high / detail.timeline_steps


def test_runs_and_targets_lie_at_their_times():
    plan = samples.product(outcomes=("failed",)).plan
    for line in timelines(plan, LEVELS[0]):
        assert [label.run for label in line.planned.labels] == list(line.period.runs)
        for label in line.planned.labels:
            assert label.left == pytest.approx(100 * label.run.start_s / 360, abs=0.06)
            assert (label.kind == "repeat") == label.run.repeat
        assert {mark.test.test: mark.target for mark in line.targets} == {
            test.test: pytest.approx(100 * test.target_s / 360, abs=0.01)
            for test in line.period.tests
            if test.runs and test.failures
        }


def test_a_crowded_period_keeps_the_share_of_time_of_each_kind():
    line = timelines(samples.large_product().plan, LEVELS[0])[0]
    skipped = sum(t.duration_s for t in line.period.tests if not t.runs and not t.failures)
    repeated = sum(run.end_s - run.start_s for run in line.period.runs if run.repeat)
    assert drawn_seconds(line.original, "skipped", line, LEVELS[0]) == pytest.approx(skipped, 0.1)
    assert drawn_seconds(line.planned, "repeat", line, LEVELS[0]) == pytest.approx(repeated, 0.1)
