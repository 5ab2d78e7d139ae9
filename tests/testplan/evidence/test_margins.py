import statistics

import numpy as np
import pandas as pd
import pytest

from relplan.testplan import Log, PlanSettings, explain, plan
from relplan.testplan.evidence import margins_of
from tests.testplan.boards import board_line, running, uncut


def measured(**means):
    """Values of standard deviation 1 between limits of ±10. A mean is a function of the batch."""
    rows = pd.concat(uncut(bad=["a"]), ignore_index=True)
    values = np.random.default_rng(0).normal(size=len(rows))
    for test, mean in means.items():
        values += (rows["test"] == test) * mean(rows["batch"].str[3:].astype(int))
    return Log(rows.assign(value=values, low_limit=-10.0, high_limit=10.0))


def test_cpk_and_drift_follow_their_definitions():
    log = measured(g=lambda batch: 7, h=lambda batch: batch / 3)
    *steady, close, moving = margins_of(log, board_line())
    values = log.rows["value"][log.rows["test"] == "g"].tolist()
    margin = 10 - statistics.mean(values)
    assert close.margin == pytest.approx(margin)
    assert close.cpk == pytest.approx(margin / 3 / statistics.stdev(values), abs=1e-3)
    assert moving.drift == pytest.approx(3, abs=0.3)
    assert (close.thin, close.drifting, moving.thin, moving.drifting) == (True, False, False, True)
    assert not any(each.thin or each.drifting or each.risk > 1 for each in steady)


def test_a_thin_margin_keeps_a_test_that_never_failed_or_else_draws_a_warning():
    log = measured(h=lambda batch: 7)
    made = plan(board_line(), log, PlanSettings(cut=0.75))
    assert running(made) == "ah"
    assert "Cpk is 1.0" in explain(made, "h").periods[0].evidence
    tighter = plan(board_line(), log, PlanSettings(cut=0.85))
    assert any("close to a limit: h." in warning for warning in tighter.warnings)


def test_a_broken_boards_value_and_a_value_that_never_varies_give_no_thin_margin():
    log = measured()
    log.rows.loc[log.rows["outcome"] == "failed", "value"] = 9e9
    log.rows.loc[log.rows["test"] == "b", "value"] = 10
    broken, constant, *_ = margins_of(log, board_line())
    assert (broken.values, broken.thin, constant.cpk, constant.thin) == (990, False, None, False)
