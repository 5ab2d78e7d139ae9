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
        blanks = {kind: pd.Series(index=rows.index, dtype=kind) for kind in set(_KINDS.values())}
        for column, kind in _KINDS.items():
            cells = rows[column] if column in rows else blanks[kind]
            try:
                cells = pd.to_datetime(cells, utc=True) if column == "time" else cells
                rows[column] = cells.astype(kind)
            except (TypeError, ValueError) as error:
                raise InputError(f"The log's '{column}' column can't be read: {error}.") from None
        self.rows: pd.DataFrame = rows.assign(copies=1, waited=pd.Series(-1, rows.index, "int8"))
        self._members: pd.DataFrame | None = None
        self._values: pd.DataFrame | None = None
        self._derived: dict[Callable[..., Any], tuple[tuple[object, ...], Any]] = {}

    @classmethod
    def _reduced(
        cls, rows: "pd.DataFrame", members: "pd.DataFrame", values: "pd.DataFrame | None"
    ) -> "Log":
        """A log that keeps equal units once. `reduction` makes it.

        Args:
            rows: Each stands for so many `copies`. `waited` is 1 or 0 where it is known whether
                the board waited long before the run, and else -1.
            members: Every `unit` in the order of its `position`. It has the rows of the unit that
                it is `like`, but began so much `later`.
            values: The measured values: in each row, the mean `value` of so many `values`, and
                the sum of the `squares` of their distances from it.
        """
        log = cls(rows)
        log.rows = log.rows.assign(copies=rows["copies"].array, waited=rows["waited"].array)
        log._members, log._values = members, values
        return log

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


def totals(rows: "pd.DataFrame") -> "pd.Series":
    """How many results each of a log's rows stands for."""
    return rows["count"] * rows["copies"]


@once_per_log
def members_of(log: Log) -> "pd.DataFrame":
    """Every unit, as `Log._reduced` describes. In a log of plain rows each is like itself."""
    import pandas as pd

    if log._members is not None:
        return log._members
    units = log.rows["unit"].dropna().drop_duplicates()
    columns = {"unit": units.array, "like": units.array, "position": units.index}
    return pd.DataFrame(columns).assign(later=pd.Timedelta(0).as_unit("us"))


def values_of(log: Log) -> "pd.DataFrame":
    """The measured values of passes and failures, as `Log._reduced` describes."""
    if log._values is not None:
        return log._values
    rows = log.rows[log.rows["value"].abs() < float("inf")]
    rows = rows[rows["outcome"].isin(["passed", "failed"]) & (rows["count"] > 0)]
    return rows.assign(values=1, squares=0.0)


def stray_rows(log: Log, line: Line) -> "pd.DataFrame":
    """The rows that the catalogue has no place for, other than those of retired tests."""
    strays = log.rows[log.locate(line) < 0]
    return strays[~strays["test"].isin(line.retired)]


def without_units(log: Log, units: "pd.Series") -> Log:
    """The log as it would be if these units had never been built, but for its measured values."""
    members = members_of(log)
    members = members[~members["unit"].isin(units)]
    left = log.rows["unit"].map(members["like"].value_counts()).fillna(0).astype("int64")
    copies = left.where(log.rows["unit"].notna(), log.rows["copies"])
    return Log._reduced(log.rows.assign(copies=copies)[copies > 0], members, None)


def _locate(log: Log, line: Line) -> "pd.Series":
    return places_of(log.rows, line)


def places_of(rows: "pd.DataFrame", line: Line) -> "pd.Series":
    """Each row's place in the catalogue order, by its `test` and `period`, or -1."""
    import numpy as np
    import pandas as pd

    tests, test_names = pd.factorize(rows["test"])
    periods, period_names = pd.factorize(rows["period"])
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
    return pd.Series(found[pairs], index=rows.index)
