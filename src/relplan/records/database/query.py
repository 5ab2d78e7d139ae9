"""What relplan asks of a user's query. It only ever selects from it, by its growing column."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.types import NullType

from relplan.errors import InputError, TransientError
from relplan.records.database.address import Address
from relplan.records.database.chunks import Row, as_rows
from relplan.records.database.marks import Mark
from relplan.records.database.settings import Source
from relplan.wording import count_of, list_some

RETRY_DELAYS_S: list[float] = [1, 4]
_MOST_CELLS = 5_000_000

Answer = TypeVar("Answer")


class Query:
    """A span of rows is those `after` one mark and `through` another. None leaves a side open.

    Attributes:
        columns: The names of the query's columns.
        growing: That of the growing one, as the database spells it.
        chunk_rows: How many rows to hold in memory at a time.
    """

    def __init__(
        self, source: Source, name: str, address: Address, connection: sa.Connection
    ) -> None:
        self._name, self._address, self._connection = name, address, connection
        bound = [_bound(value, key) for key, value in source.parameters.items()]
        self._rows = sa.text(source.statement).bindparams(*bound).columns().subquery("results")
        with address.reading(connection):
            self.columns = tuple(connection.execute(self._select().where(sa.false())).keys())
        self.growing = self._find(source.growing_column, "growing_column")
        self.chunk_rows = min(source.chunk_rows, _MOST_CELLS // len(self.columns))
        self._column: sa.ColumnElement[Any] = sa.column(self.growing)
        self._then_by: list[sa.ColumnElement[Any]] = [
            sa.column(self._find(each, "then_by")) for each in source.then_by
        ]

    def next_mark(self, after: Mark | None) -> Mark | None:
        """Where the next chunk ends, or None if no row follows."""
        values = self._within(self._select(self._column), after, None)
        first = values.order_by(self._column).limit(self.chunk_rows).subquery("chunk")
        mark = self._mark(sa.select(sa.func.max(*first.c)))
        # A driver may round a value down, so that its row seems to follow itself.
        return None if mark == after else mark

    def mark_before_newest(self, rows: int) -> Mark | None:
        """The mark that at most so many rows follow, or None if there are no more than that."""
        values = self._within(self._select(self._column), None, None)
        return self._mark(values.order_by(self._column.desc()).offset(rows).limit(1))

    def count(self, after: Mark | None, through: Mark | None) -> int:
        return int(self._one(self._within(self._select(sa.func.count()), after, through)))

    def unmarked_warnings(self) -> list[str]:
        """A row with no value in the growing column lies in no span."""
        rows = self._one(self._select(sa.func.count()).where(self._column.is_(None)))
        warning = (
            f"{self._name}: {self.growing} is NULL in {count_of(rows, 'row')}. Such a row isn't "
            "read until it has a value there."
        )
        return [warning] if rows else []

    def ends_before(self, mark: Mark) -> bool:
        """Whether there are rows, but none that reaches this mark."""
        some = self._within(self._select(self._column), None, None).limit(1)
        reaching = some.where(self._column >= _bound(mark.value))
        return self._one(reaching) is None and self._one(some) is not None

    def chunks(self, after: Mark | None, through: Mark | None) -> Iterator[list[Row]]:
        """A span's rows in order. The database holds a transaction open until the last is taken."""
        select = self._within(self._select(), after, through).order_by(self._column, *self._then_by)
        with self._address.reading(self._connection):
            result = self._connection.execute(select.execution_options(yield_per=self.chunk_rows))
            yield from map(as_rows, result.partitions(self.chunk_rows))

    def _select(self, *columns: Any) -> sa.Select[Any]:
        return sa.select(*columns or [sa.literal_column("*")]).select_from(self._rows)

    def _within(
        self, select: sa.Select[Any], after: Mark | None, through: Mark | None
    ) -> sa.Select[Any]:
        column = self._column
        select = select.where(
            column.is_not(None) if after is None else column > _bound(after.value)
        )
        return select if through is None else select.where(column <= _bound(through.value))

    def _one(self, select: sa.Select[Any]) -> Any:
        with self._address.reading(self._connection):
            return self._connection.scalar(select)

    def _mark(self, select: sa.Select[Any]) -> Mark | None:
        value = self._one(select)
        if (mark := Mark.of(value)) is None and value is not None:
            raise InputError(
                f"{self._name}: {self.growing} holds values such as {value}, which don't grow. "
                "Give growing_column a counter or the time at which a row was written."
            )
        return mark

    def _find(self, wanted: str, key: str) -> str:
        # SQLite tells a second column of one name from the first by `:1`.
        names = [name.removesuffix(":1").casefold() for name in self.columns]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(
                f"{self._name}: the query gives two columns named {twice[0]}. Rename one with AS."
            )
        if wanted.casefold() not in names:
            raise InputError(
                f"{self._name}: the query gives no column {wanted}, which {key} names. "
                f"Select it too, or name one of {list_some(self.columns, 20, last='or')}."
            )
        return self.columns[names.index(wanted.casefold())]


def with_retries(source: Source, name: str, work: Callable[[Query], Answer]) -> Answer:
    """Do the work, and begin it again if the database is down or goes down.

    Raises TransientError if it stays down, and InputError for a fault that waiting won't cure.
    """
    address = Address(source, name)

    def attempt() -> Answer:
        with address.connected() as connection:
            return work(Query(source, name, address, connection))

    for delay_s in RETRY_DELAYS_S:
        try:
            return attempt()
        except TransientError:
            time.sleep(delay_s)
    return attempt()


def _bound(value: object, key: str | None = None) -> sa.BindParameter[Any]:
    """With no type of SQLAlchemy's, so that the database reads a text as a date where it must."""
    return sa.bindparam(key, value, NullType())
