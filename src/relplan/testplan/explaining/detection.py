"""Which bad boards each test caught, and which of the plan's tests cover for it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from relplan.frozen import Frozen
from relplan.testplan.escapes import Signature
from relplan.testplan.result import Plan
from relplan.wording import count_of, list_some

_MOST_COVERS = 5


class Cover(Frozen):
    """A test that the plan runs, and the boards that it catches in another's stead."""

    test: str
    period: str
    bad_units: int


class Detection(Frozen):
    """The bad units of the log that failed a test, in one period or in any.

    Attributes:
        only: Those that failed nothing else.
        missed: Those that the plan passes.
        covered_by: The fewest other tests of the plan that catch the rest, as far as five do.
    """

    bad_units: int
    only: int
    missed: int
    covered_by: tuple[Cover, ...]

    def describe(self) -> str:
        """The counts in sentences."""
        if not self.bad_units:
            return "No bad board has failed it."
        words = f"It caught {count_of(self.bad_units, 'bad board')}, and "
        words += f"only it caught {self.only:,} of them." if self.only else "none of them alone."
        if self.covered_by:
            covers = [f"{c.test} in {c.period} ({c.bad_units:,})" for c in self.covered_by]
            words += f" In the plan, {list_some(covers)} cover{'s' * (len(covers) == 1)} for it."
        return words + f" The plan misses {self.missed:,} of them." * bool(self.missed)


class Detections:
    """A plan's signatures, indexed by test."""

    def __init__(self, plan: Plan) -> None:
        tests = [(period.period, test) for period in plan.periods for test in period.tests]
        self._names = [(test.test, period) for period, test in tests]
        self._runs = [test.runs for _, test in tests]
        self._signatures = plan.signatures
        self._failing: dict[int, set[int]] = defaultdict(set)
        self._places: dict[str, dict[str, int]] = defaultdict(dict)
        for at, (test, period) in enumerate(self._names):
            self._places[test][period] = at
        for number, signature in enumerate(plan.signatures):
            for at in signature.failed if signature.units else ():
                self._failing[at].add(number)
        self._has_units = bool(self._failing) or plan.escapes.units is not None

    def of(self, test: str, period: str | None = None) -> Detection | None:
        """For a test in one period, or else in all. None if the log had no units."""
        if not self._has_units:
            return None
        places = self._places[test]
        own = set(places.values()) if period is None else {places[period]}
        numbers = sorted({number for at in own for number in self._failing[at]})
        failing = [self._signatures[number] for number in numbers]
        return Detection(
            bad_units=sum(each.units for each in failing),
            only=sum(each.units for each in failing if own.issuperset(each.failed)),
            missed=sum(s.units for s in failing if not any(self._runs[at] for at in s.failed)),
            covered_by=self._covers(failing, own),
        )

    def _covers(self, left: Sequence[Signature], own: Collection[int]) -> tuple[Cover, ...]:
        covers: list[Cover] = []
        while len(covers) < _MOST_COVERS:
            boards = Counter[int]()
            for signature in left:
                for at in signature.failed:
                    boards[at] += signature.units * (self._runs[at] > 0 and at not in own)
            if not boards.total():
                break
            at, count = boards.most_common(1)[0]
            covers.append(
                Cover(test=self._names[at][0], period=self._names[at][1], bad_units=count)
            )
            left = [signature for signature in left if at not in signature.failed]
        return tuple(covers)
