import itertools

from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from relplan.testplan.selection.knapsack import pack


@hypothesis_settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(-2, 12)), max_size=9), st.integers(0, 40))
def test_the_packing_is_the_best_of_all(items, capacity):
    weights, values = [weight for weight, _ in items], [value for _, value in items]
    best = max(
        sum(itertools.compress(values, taken))
        for taken in itertools.product((0, 1), repeat=len(items))
        if sum(itertools.compress(weights, taken)) <= capacity
    )
    packed = pack(weights, values, capacity, 10**6)
    assert len(set(packed)) == len(packed)
    assert sum(weights[at] for at in packed) <= capacity
    assert sum(values[at] for at in packed) == best


def test_it_gives_up_rather_than_guess():
    evens = list(range(1000, 1080, 2))
    assert pack(evens, evens, 20_001, 100) is None
