"""How the line has done: its first-pass yield, what its units failed, and on which stations."""

from relplan.frozen import Frozen
from relplan.wording import count_of, percent


class BatchYield(Frozen):
    """The units that began in one batch. `failed` of them failed their first attempt."""

    batch: str
    units: int
    failed: int


class FirstFailure(Frozen):
    """The failed units whose first failure was this test. `good` of them proved to be good."""

    test: str
    units: int
    good: int


class OddTest(Frozen):
    """A test that fails more often on one station than chance explains.

    Attributes:
        failed: The units that failed it there, of `units`.
        share_elsewhere: The share that failed it on the other stations.
    """

    test: str
    period: str
    failed: int
    units: int
    share_elsewhere: float


class StationYield(Frozen):
    """The units that one station tested.

    Attributes:
        failed: Those that failed there, even if a retry then passed. `good` of them were good.
        expected: How many would have failed at the other stations' rates. None if those ran
            other tests.
        odd: Its most unusual test, if it has one.
        stands_out: It has such a test, or fails far more units in all than is expected.
    """

    station: str
    units: int
    failed: int
    good: int
    expected: float | None
    odd: OddTest | None
    stands_out: bool

    def describe(self) -> str:
        """Why it stands out, and what to do."""
        seen = f"{self.failed:,} units failed there, where {self.expected or 0:,.0f} would be usual"
        if odd := self.odd:
            seen = (
                f"{percent(odd.failed / odd.units)} of its units failed {odd.test} in "
                f"{odd.period}, against {percent(odd.share_elsewhere)} elsewhere"
            )
        good = f" Of the {count_of(self.failed, 'unit')} that it failed, {self.good:,} were good."
        return (
            f"Station {self.station} stands out: {seen}.{good * bool(self.good)} Check its fixture."
        )


class Yields(Frozen):
    """Counts of units, never of failed tests. All is blank for a log without units.

    Attributes:
        failed: The units with a failure that no retry cleared, whatever its cause.
        retested: The units that came back for another attempt.
        no_fault_found: The failed units with that disposition. None if the log gives none.
        units_per_day: The median over the latest days with units. None for a log without times.
        pareto: Each failed unit once, under the earliest test of the programme that it failed.
    """

    units: int = 0
    failed: int = 0
    retested: int = 0
    no_fault_found: int | None = None
    units_per_day: float | None = None
    batches: tuple[BatchYield, ...] = ()
    pareto: tuple[FirstFailure, ...] = ()
    stations: tuple[StationYield, ...] = ()
