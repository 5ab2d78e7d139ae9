"""A test line: a whole catalogue that has passed its checks."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import Any, Self

from pydantic import model_validator

from relplan.frozen import Frozen
from relplan.testplan.catalogue import Period, Test, as_written
from relplan.testplan.catalogue_checks import check_catalogue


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
        """The tests of each period, in their original order. Retired ones are left out."""
        tests: dict[str, list[Test]] = {period.name: [] for period in self.periods}
        for test in self.tests:
            for period in tests if test.period is None else [test.period]:
                if not test.retired:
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

    @cached_property
    def _present_names(self) -> dict[str, str]:
        return {alias: test.name for test in self.tests for alias in test.aliases}

    def place_of(self, test: str, period: str) -> int | None:
        """Find a test of a period in the catalogue order.

        Args:
            test: Its name, or an earlier one.
            period: The period's name.

        Returns:
            Its place, or None if the catalogue has no such test there.
        """
        return self.positions.get((self._present_names.get(test, test), period))

    @cached_property
    def retired(self) -> tuple[str, ...]:
        """Every name, old or present, of the tests that are retired in some period."""
        names = (name for test in self.tests if test.retired for name in (test.name, *test.aliases))
        return tuple(dict.fromkeys(names))

    @property
    def original_starts_s(self) -> dict[str, float]:
        """When each period starts if none is cut."""
        return self._starts([period.length_s for period in self.periods])

    def planned_starts_s(self, cut: float) -> dict[str, float]:
        """When each period starts once each is cut to its limit.

        Args:
            cut: The share of each period's length that is saved.

        Returns:
            Seconds from the start of the whole test, by the period's name.
        """
        return self._starts([period.limit_at(cut) for period in self.periods])

    def _starts(self, lengths: list[float]) -> dict[str, float]:
        starts = accumulate(map(as_written, lengths[:-1]), initial=Decimal(0))
        return {p.name: float(start) for p, start in zip(self.periods, starts, strict=True)}
