import itertools
import random

import numpy as np
import pytest

from relplan.testplan.backtest.baselines import knowing_outcomes, original_order, shortest_first
from relplan.testplan.backtest.offers import whole_catalogue
from relplan.testplan.selection.problem import PeriodRules
from relplan.testplan.selection.rules import with_requirements


@pytest.mark.parametrize("seed", range(30))
def test_all_keep_the_hard_rules_and_nothing_beats_knowing_the_outcomes(seed):
    rng = random.Random(seed)
    times = np.array([rng.randint(0, 9) for _ in range(7)])
    requires = [tuple(rng.sample(range(7), 2)) for _ in range(rng.choice([0, 0, 3]))]
    forced = with_requirements(rng.sample(range(7), rng.randint(0, 1)), requires)
    limit = int(times[forced].sum()) + rng.randint(0, 20)
    offer = whole_catalogue(
        [PeriodRules("P", "hot", limit, list("ABCDEFG"), times.tolist(), forced, requires)]
    )
    failed = np.array([rng.random() < 0.6 for _ in times])

    def allowed(runs):
        needs_met = all(runs[needed] for test, needed in requires if runs[test])
        return times @ runs <= limit and runs[forced].all() and needs_met

    perfect = knowing_outcomes(offer, failed)
    assert all(map(allowed, [perfect, original_order(offer), shortest_first(offer)]))
    every = map(np.array, itertools.product([False, True], repeat=7))
    assert failed[perfect].sum() == max(failed[runs].sum() for runs in every if allowed(runs))
