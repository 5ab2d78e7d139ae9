"""The catalogue of a test line: its chamber periods, and the tests of each."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from relplan.frozen import Frozen
from relplan.testplan.catalogue_checks import MAX_PRIORITY, MAX_SECONDS, check_catalogue


def as_written(number: float) -> Decimal:
    """The decimal that a float stands for, without the noise of binary arithmetic."""
    return Decimal(f"{number:.15g}")


def nanoseconds(seconds: float) -> int:
    """A time on the whole-number clock on which limits are checked. Finer digits are dropped."""
    return int(as_written(seconds).scaleb(9))


class Period(Frozen):
    """A stretch of time that the chamber spends at one condition."""

    name: str = Field(min_length=1)
    condition: str
    length_s: float = Field(ge=0, le=MAX_SECONDS)
    limit_s: float | None = Field(default=None, ge=0, le=MAX_SECONDS)

    def limit_at(self, cut: float) -> float:
        """The time that its tests may take: its own limit, or else its length less the cut."""
        if self.limit_s is not None:
            return self.limit_s
        return float(as_written(self.length_s) * (1 - as_written(cut)))


class Test(Frozen):
    """A test in one period, or in every period if it names none.

    Attributes:
        first: It always runs, and opens the period.
        mandatory: It always runs.
        after: Tests that it follows, where they run.
        requires: Tests without which it can't run.
    """

    __test__: ClassVar[bool] = False  # pytest would take it for a class of tests

    name: str = Field(min_length=1)
    duration_s: float = Field(ge=0, le=MAX_SECONDS)
    period: str | None = None
    priority: float = Field(default=1, ge=0, le=MAX_PRIORITY)
    first: bool = False
    mandatory: bool = False
    after: tuple[str, ...] = ()
    requires: tuple[str, ...] = ()


class Line(Frozen):
    """The periods in running order, and the tests in their original order."""

    periods: tuple[Period, ...]
    tests: tuple[Test, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_catalogue(self.periods, self.tests)
        return self

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A changed line, checked anew. Pydantic's own copy would keep the cached properties."""
        return type(self)(**{"periods": self.periods, "tests": self.tests, **(update or {})})

    @cached_property
    def tests_by_period(self) -> dict[str, tuple[Test, ...]]:
        """The tests of each period, in their original order."""
        tests: dict[str, list[Test]] = {period.name: [] for period in self.periods}
        for test in self.tests:
            for period in tests if test.period is None else [test.period]:
                tests[period].append(test)
        return {period: tuple(listed) for period, listed in tests.items()}

    @cached_property
    def entries(self) -> tuple[tuple[Period, Test], ...]:
        """Every test of every period, period by period. This is the *catalogue order*."""
        return tuple(
            (period, test) for period in self.periods for test in self.tests_by_period[period.name]
        )

    @cached_property
    def positions(self) -> dict[tuple[str, str], int]:
        """Where each (test, period) stands in the catalogue order."""
        return {(test.name, period.name): at for at, (period, test) in enumerate(self.entries)}

    @property
    def original_starts_s(self) -> dict[str, float]:
        """When each period starts if none is cut."""
        return self._starts([period.length_s for period in self.periods])

    def planned_starts_s(self, cut: float) -> dict[str, float]:
        """When each period starts once each is cut to its limit."""
        return self._starts([period.limit_at(cut) for period in self.periods])

    def _starts(self, lengths: list[float]) -> dict[str, float]:
        starts = accumulate(map(as_written, lengths[:-1]), initial=Decimal(0))
        return {p.name: float(start) for p, start in zip(self.periods, starts, strict=True)}
