"""The results that the line has recorded."""

from typing import TYPE_CHECKING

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
}
LOG_COLUMNS = ("outcome", "count", *_KINDS)
"""All that a log is read for."""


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
        import pandas as pd

        periods = self.rows["period"]
        if len(line.periods) == 1:
            periods = periods.fillna(line.periods[0].name)
        catalogue = pd.MultiIndex.from_arrays(
            [[test.name for _, test in line.entries], [period.name for period, _ in line.entries]]
        )
        recorded = pd.MultiIndex.from_arrays([self.rows["test"], periods])
        return pd.Series(catalogue.get_indexer(recorded), index=self.rows.index, dtype="int64")

    def on(self, line: Line) -> "pd.DataFrame":
        """Keep the rows that a catalogue has a place for.

        Args:
            line: The catalogue.

        Returns:
            Those rows, with that place as `entry_index`.
        """
        places = self.locate(line)
        return self.rows.assign(entry_index=places)[places >= 0]
