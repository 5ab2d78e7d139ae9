import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from relplan.testplan.sequencing.precedence import obey
from relplan.testplan.sequencing.search.moves import (
    exchange,
    exchange_allowed,
    exchange_change,
    lay_out,
)
from relplan.testplan.sequencing.search.working_order import WorkingOrder
from tests.testplan.sequencing.periods import (
    CLOCKS,
    deviation,
    instance_of,
    is_valid,
    random_problem,
)

COUNT = 12


@given(
    seed=st.integers(0, 10**6),
    clock=st.sampled_from(CLOCKS),
    cuts=st.lists(st.integers(0, COUNT), min_size=4, max_size=4).map(sorted),
)
def test_an_exchange_is_judged_and_made_as_a_plain_recomputation_would(seed, clock, cuts):
    problem = random_problem(seed, COUNT, clock)
    instance = instance_of(problem)
    old = obey(np.random.default_rng(seed).permutation(COUNT).tolist(), instance.predecessors)
    a, b, c, d = cuts
    new = old[:a] + old[c:d] + old[b:c] + old[a:b] + old[d:]
    working = WorkingOrder(instance)
    working.load(np.array(old))
    cost, change = working.cost(), exchange_change(working.table, *cuts)

    assert exchange_allowed(working.table, working.places, working.rules, *cuts) == is_valid(
        problem, new
    )
    exchange(working.table, working.places, working.spare, *cuts)
    assert np.array_equal(working.table, lay_out(instance, np.array(new)))
    assert np.array_equal(working.places, np.argsort(new))
    assert change == working.cost() - cost
    if clock in ("whole", "halves"):
        assert change * instance.scale == deviation(problem, new) - deviation(problem, old)
