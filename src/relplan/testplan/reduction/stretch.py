"""A stretch of a log as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from relplan.testplan.evidence import Flags, Floats, Places
from relplan.testplan.reduction.keys import NO_TIME, Coded, coded

TEXTS = ("test", "period", "outcome", "station", "disposition", "control")
NUMBERS = ("attempt", "elapsed_s", "duration_s", "period_start_s")
_ALWAYS = ("test", "period", "outcome", "unit", "batch")


@dataclass(frozen=True)
class Stretch:
    """Checked results, as the readers and the ledger give them. Blank columns cost nothing."""

    table: pa.Table

    def has(self, column: str) -> bool:
        return column in self.table.column_names and self.table[column].null_count < len(self.table)

    @cached_property
    def texts(self) -> dict[str, Coded]:
        blank = Coded(np.zeros(len(self.table), np.int32), pa.nulls(1, pa.large_string()))
        return {
            name: coded(self.table[name]) if self.has(name) else blank
            for name in (*TEXTS, "unit", "batch")
            if name in _ALWAYS or self.has(name)
        }

    def floats(self, column: str) -> Floats:
        """A column of numbers, with NaN for a blank."""
        if not self.has(column):
            return np.broadcast_to(np.nan, len(self.table))
        return self.table[column].to_numpy().astype(float, copy=False)

    def filled(self, column: str, blank: int) -> Places:
        """A column of whole numbers, flags or microseconds."""
        if not self.has(column):
            return np.broadcast_to(np.int64(blank), len(self.table))
        return self.table[column].cast(pa.int64()).fill_null(blank).to_numpy()

    @cached_property
    def times(self) -> Places:
        return self.filled("time", NO_TIME)

    @cached_property
    def counts(self) -> Places:
        return self.filled("count", 1)

    @cached_property
    def failed(self) -> Flags:
        return self.texts["outcome"].is_("failed")

    @cached_property
    def passed(self) -> Flags:
        return self.texts["outcome"].is_("passed")

    @cached_property
    def entries(self) -> Places:
        """A number for each pair of test and period."""
        test, period = self.texts["test"], self.texts["period"]
        return test.codes.astype(np.intp) * len(period.names) + period.codes
