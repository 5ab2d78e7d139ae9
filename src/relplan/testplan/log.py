"""The results that the line has recorded."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from relplan.errors import InputError
from relplan.testplan.line import Line

if TYPE_CHECKING:
    import pandas as pd

_OUTCOMES = ("failed", "passed", "error", "skipped")
_KINDS = {
    "test": "str",
    "period": "str",
    "unit": "str",
    "batch": "str",
    "time": "datetime64[us, UTC]",
    "elapsed_s": "float64",
    "duration_s": "float64",
    "period_start_s": "float64",
    "attempt": "float64",
    "station": "str",
    "disposition": "str",
    "control": "str",
    "value": "float64",
    "low_limit": "float64",
    "high_limit": "float64",
}
LOG_COLUMNS = ("outcome", "count", *_KINDS)
"""All that a log is read for."""

_Derived = TypeVar("_Derived")


class Log:
    """A table of results, oldest first, with the columns of a results file.

    Only `test` and `outcome` are needed. `period_start_s` may give the start that the row's
    period had when the row was recorded; without it, the uncut start is assumed.

    Raises:
        InputError: A needed column is missing, or a cell can't be read.
    """

    def __init__(self, rows: "pd.DataFrame") -> None:
        import pandas as pd

        for column in ("test", "outcome"):
            if column not in rows:
                raise InputError(f"The log has no '{column}' column. Add one.")
        counts = rows["count"].fillna(1) if "count" in rows else pd.Series(1, index=rows.index)
        counts = pd.to_numeric(counts, errors="coerce")
        for column, good, cure in [
            ("outcome", rows["outcome"].isin(_OUTCOMES), f"one of {', '.join(_OUTCOMES)}"),
            ("count", (counts >= 0) & (counts % 1 == 0), "a whole number, 0 or more"),
        ]:
            if not good.all():
                odd = rows[column][~good]
                raise InputError(
                    f"The log's row {odd.index[0]} has the {column} '{odd.iloc[0]}'. Use {cure}."
                )
        rows = rows.assign(count=counts.astype("int64")).reset_index(drop=True)
        for column, kind in _KINDS.items():
            cells = rows[column] if column in rows else pd.Series(index=rows.index, dtype=kind)
            try:
                cells = pd.to_datetime(cells, utc=True) if column == "time" else cells
                rows[column] = cells.astype(kind)
            except (TypeError, ValueError) as error:
                raise InputError(f"The log's '{column}' column can't be read: {error}.") from None
        self.rows: pd.DataFrame = rows
        self._derived: dict[Callable[..., Any], tuple[tuple[object, ...], Any]] = {}

    def _once(self, derive: Callable[..., _Derived], *others: object) -> _Derived:
        """`derive(log, *others)`, kept for as long as the rows and the others stay the same."""
        inputs = (self.rows, *others)
        known = self._derived.get(derive)
        if known is None or any(old is not new for old, new in zip(known[0], inputs, strict=True)):
            known = self._derived[derive] = inputs, derive(self, *others)
        return known[1]

    @property
    def has_passes(self) -> bool:
        """Whether any row is a pass."""
        return bool((self.rows["outcome"] == "passed").any())

    @property
    def has_batches(self) -> bool:
        """Whether any row has a batch, or a time whose day can stand for one."""
        return bool(self.rows["batch"].notna().any() or self.rows["time"].notna().any())

    def locate(self, line: Line) -> "pd.Series":
        """Find each row's test and period in a catalogue.

        Args:
            line: The catalogue.

        Returns:
            Each row's place in the catalogue order, or -1 where the catalogue lacks it.
        """
        return self._once(_locate, line)

    def on(self, line: Line) -> "pd.DataFrame":
        """Keep the rows that a catalogue has a place for.

        Args:
            line: The catalogue.

        Returns:
            Those rows, with that place as `entry_index`.
        """
        places = self.locate(line)
        rows = self.rows.assign(entry_index=places)
        return rows[places >= 0] if (places < 0).any() else rows


def once_per_log(derive: Callable[..., _Derived]) -> Callable[..., _Derived]:
    """Keep the result of a function of a log with the log, as it takes a pass over all rows."""
    return wraps(derive)(lambda log, *others: log._once(derive, *others))


def _locate(log: Log, line: Line) -> "pd.Series":
    import numpy as np
    import pandas as pd

    tests, test_names = pd.factorize(log.rows["test"])
    periods, period_names = pd.factorize(log.rows["period"])
    # A blank has the code -1, and so takes the name that is added last.
    only_period = line.periods[0].name if len(line.periods) == 1 else ""
    test_names, period_names = [*test_names, ""], [*period_names, only_period]
    pairs, distinct = pd.factorize(
        tests % len(test_names) * len(period_names) + periods % len(period_names)
    )
    places = [
        line.place_of(test_names[test], period_names[period])
        for test, period in zip(*np.divmod(distinct, len(period_names)), strict=True)
    ]
    found = np.array([-1 if place is None else place for place in places], dtype=np.int64)
    return pd.Series(found[pairs], index=log.rows.index)
