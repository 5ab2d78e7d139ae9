"""Which entries say something about one another, as sums over each entry's related tests."""

import numpy as np
from scipy.linalg import solve_banded

from relplan.natural_order import natural_key
from relplan.testplan.evidence import Floats
from relplan.testplan.line import Line


def _numbered(keys: list[object]) -> np.ndarray:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


class RelatedTests:
    """Sums of a value per entry over each entry's related tests, the entry itself left out."""

    def __init__(self, line: Line) -> None:
        entries = line.entries
        self.periods = _numbered([period.name for period, _ in entries])
        self._tests = _numbered([test.name for _, test in entries])
        self._pairs = _numbered([(test.name, period.condition) for period, test in entries])
        keys = {
            name: natural_key(name, numbers_first=True)
            for name in {test.name for test in line.tests}
        }
        places = [(self.periods[at], keys[test.name]) for at, (_, test) in enumerate(entries)]
        self._by_name = np.array(sorted(range(len(entries)), key=places.__getitem__), dtype=np.intp)
        self._linked = np.diff(self.periods[self._by_name]) == 0

    def same_test(self, values: Floats) -> Floats:
        """The sum over the same test in all other periods."""
        return np.bincount(self._tests, values)[self._tests] - values

    def same_condition(self, values: Floats) -> Floats:
        """The sum over the same test in the other periods of its condition."""
        return np.bincount(self._pairs, values)[self._pairs] - values

    def neighbours(self, values: Floats, reach: float) -> Floats:
        """The sum over the period's other tests, one k names away counting (1 − 1/reach)^k.

        Tests of one subsystem or rig tend to have names that sort together. The running sums
        from the left and from the right each solve a bidiagonal system, in linear time.
        """
        ordered = values[self._by_name]
        links = (1 / reach - 1) * self._linked
        ones = np.ones(len(values))
        left = solve_banded((1, 0), [ones, np.append(links, 0)], ordered, check_finite=False)
        right = solve_banded((0, 1), [np.append(0, links), ones], ordered, check_finite=False)
        sums = np.empty(len(values))
        sums[self._by_name] = np.maximum(left + right - 2 * ordered, 0)
        return sums
