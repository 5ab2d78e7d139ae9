import random

import pytest

from relplan.testplan.selection import knapsack
from relplan.testplan.selection.knapsack import pack


def best_value(weights, values, capacity):
    """The textbook table, by capacity."""
    best = [0] * (capacity + 1)
    for weight, value in zip(weights, values, strict=True):
        best = [
            max(old, best[room - weight] + value if room >= weight else 0)
            for room, old in enumerate(best)
        ]
    return best[capacity]


@pytest.mark.parametrize("plain_states", [0, 10**6], ids=["with a fee", "without"])
@pytest.mark.parametrize(("lightest", "least"), [(0, -2), (9, -2), (9, 10), (1, 12)])
def test_the_packing_is_the_best_of_all(monkeypatch, plain_states, lightest, least):
    monkeypatch.setattr(knapsack, "_PLAIN_STATES", plain_states)
    rng = random.Random(0)
    for _ in range(400):
        weights = [rng.randint(lightest, 14) for _ in range(rng.randint(0, 16))]
        values = [rng.randint(least, 14) + rng.choice([0, 0, weight]) for weight in weights]
        capacity = rng.randint(0, sum(weights))
        packed = pack(weights, values, capacity, 10**6)
        assert len(set(packed)) == len(packed)
        assert sum(weights[at] for at in packed) <= capacity
        assert sum(values[at] for at in packed) == best_value(weights, values, capacity)


def test_nearly_equal_weights_take_little_work():
    rng = random.Random(0)
    weights = sorted(rng.randint(55_000, 58_000) for _ in range(600))
    capacity = sum(weights[:300]) + 40_000
    packed = pack(weights, [10**6 + rng.randint(0, 99) for _ in weights], capacity, 50_000)
    assert len(packed) == 300


def test_it_gives_up_rather_than_guess():
    evens = list(range(1000, 1080, 2))
    assert pack(evens, evens, 20_001, 100) is None
