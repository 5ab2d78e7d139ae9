import numpy as np
import pytest

from relplan.testplan.learning.related_tests import RelatedTests
from tests.testplan.learning.logs import line_of


@pytest.mark.parametrize("numbers", [[1], [10, 2], [3, 11, 1, 20, 2]])
def test_the_sums_equal_those_of_a_plain_loop(numbers):
    line = line_of([f"T{n}" for n in numbers], ["hot", "cold", "hot"])
    values = np.random.default_rng(0).random(len(line.entries))
    rank = {f"T{n}": at for at, n in enumerate(sorted(numbers))}

    def summed(weight):
        return [
            sum(
                value * weight(*own, *other)
                for other, value in zip(line.entries, values, strict=True)
                if other is not own
            )
            for own in line.entries
        ]

    related = RelatedTests(line)
    assert related.same_test(values) == pytest.approx(summed(lambda p, t, q, u: t == u))
    assert related.same_condition(values) == pytest.approx(
        summed(lambda p, t, q, u: t == u and p.condition == q.condition)
    )
    assert related.neighbours(values, 4) == pytest.approx(
        summed(lambda p, t, q, u: (p == q) * 0.75 ** abs(rank[t.name] - rank[u.name]))
    )
