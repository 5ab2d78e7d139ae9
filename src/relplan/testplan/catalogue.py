"""The rows of a catalogue: chamber periods and tests, with their times as they were written."""

from decimal import Decimal
from typing import ClassVar

from pydantic import Field

from relplan.frozen import Frozen, unless_blank

MAX_SECONDS = 1e9
MAX_PRIORITY = 1e6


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
        """The time that its tests may take: its own limit, or else its length less the cut.

        Args:
            cut: The share of its length that is saved.

        Returns:
            The limit in seconds.
        """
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
        aliases: Its earlier names. Results under those names are its own.
        retired: It no longer runs. Its old results are left out without a warning.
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
    aliases: tuple[str, ...] = unless_blank(())
    retired: bool = unless_blank(False)
