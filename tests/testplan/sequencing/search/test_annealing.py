import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from relplan.testplan.sequencing.search.annealing import NOISE_SIZE, _best_insertion
from relplan.testplan.sequencing.search.moves import lay_out
from tests.testplan.sequencing.periods import deviation, instance_of, random_problem


@given(st.integers(0, 10**6), st.integers(0, 9), st.integers(1, 3), st.booleans())
def test_the_insertion_sweep_finds_what_trying_each_place_finds(seed, begin, size, rightward):
    problem, end = random_problem(seed, 12, rules=False), begin + size
    stretch = list(range(begin, end))
    rest = [run for run in range(12) if run not in stretch]
    places = range(begin, len(rest) + 1) if rightward else range(begin, -1, -1)
    values = [deviation(problem, rest[:place] + stretch + rest[place:]) for place in places]
    table, silence = lay_out(instance_of(problem), np.arange(12)), np.zeros(NOISE_SIZE, dtype=int)
    steps = _best_insertion(table, begin, end, len(places) - 1, rightward, silence, 0)
    assert values[steps] == min(values)
