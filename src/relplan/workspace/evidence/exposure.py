"""The containment list: the units that passed without a test, and under which release."""

import csv
import io
import sys
from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, datetime

import pandas as pd

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.inputs import read_line
from relplan.records.ledger import delivery_at, summarise_ledger
from relplan.spreadsheets import escape_cell
from relplan.testplan import Line, boards_of, units_without
from relplan.wording import count_of, list_some, suggestion
from relplan.workspace.evidence.reducing import product_log
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import read_parameters
from relplan.workspace.releases import read_in_force


class ExposedUnit(Frozen):
    """A unit that passed without the test in these `periods`.

    Attributes:
        time: When its test began, if the results say.
        release: The release in force then. For a unit with no time, or with one before the first
            release, it is the one in force when its results were delivered.
    """

    unit: str
    time: datetime | None
    batch: str
    periods: tuple[str, ...]
    release: str | None


class Exposure(Frozen):
    """The units that may have shipped without a test, oldest first."""

    test: str
    product: str
    count: int
    units: tuple[ExposedUnit, ...]

    def summary(self) -> str:
        """How many there are, and from when."""
        if not self.units:
            return f"No unit passed without {self.test}."
        days = sorted(f"{unit.time:%Y-%m-%d}" for unit in self.units if unit.time)
        span = f", from {days[0]} to {days[-1]}" if days else ""
        batches = count_of(len({unit.batch for unit in self.units}), "batch", "batches")
        return f"{count_of(self.count, 'unit')} in {batches} passed without {self.test}{span}."

    def to_csv(self) -> str:
        """One row for each unit, safe to open in a spreadsheet."""
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(ExposedUnit.model_fields)
        for unit in self.units:
            time = unit.time.isoformat() if unit.time else ""
            cells = (unit.unit, time, unit.batch, "; ".join(unit.periods), unit.release or "")
            writer.writerow(map(escape_cell, cells))
        # Without a byte-order mark, Excel reads UTF-8 as the local code page.
        return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()


def find_exposure(
    workspace: Workspace,
    test: str,
    product: str | None,
    periods: Sequence[str] = (),
    since: date | None = None,
) -> Exposure:
    """The units that lack the test in any of these periods, or else in any period that has it."""
    product, line = _line_with(workspace, test, product)
    entries = _entries(line, test, periods)
    log = product_log(workspace, product)
    found = units_without(line, log, entries)
    if found is None:
        raise InputError(
            f"{product}: {boards_of(log).lacking or 'No unit has run its tests'}, so the units "
            "can't be listed. Deliver every result, passes too, with its serial number in 'unit'."
        )
    terms = read_in_force(workspace).terms
    starts, releases = [term.since for term in terms], [None, *(term.release for term in terms)]
    deliveries = summarise_ledger(workspace.ledger, limit=sys.maxsize).deliveries
    taken = {int(file.id[1:]): file.time for file in deliveries}
    units = []
    for row in found.sort_values("time", kind="stable").itertuples():
        time = row.time.floor("us").to_pydatetime() if pd.notna(row.time) else None
        delivered = taken[delivery_at(row.position)]
        if since is None or (time or delivered).date() >= since:
            term = bisect_right(starts, min(time or delivered, delivered))
            units.append(
                ExposedUnit(
                    unit=row.unit,
                    time=time,
                    batch=row.batch,
                    periods=[line.entries[at][0].name for at in row.entries],
                    release=releases[term or bisect_right(starts, delivered)],
                )
            )
    return Exposure(
        test=line.entries[entries[0]][1].name, product=product, count=len(units), units=units
    )


def _line_with(workspace: Workspace, test: str, product: str | None) -> tuple[str, Line]:
    products = list(read_parameters(workspace).products)
    if product is not None and product not in products:
        raise InputError(f"There is no product {product!r}. Choose from {list_some(products)}.")
    lines = {
        name: read_line(workspace.catalogue(name)) for name in ([product] if product else products)
    }
    having = [
        name
        for name, line in lines.items()
        if any(line.place_of(test, period.name) is not None for period in line.periods)
    ]
    if not having:
        names = [row.name for line in lines.values() for _, row in line.entries]
        raise InputError(
            f"No product runs a test {test!r}{suggestion(test, names)}. "
            "The catalogues are in data/catalogue/."
        )
    if len(having) > 1:
        raise InputError(f"Several products have {test!r}. Give --product: {', '.join(having)}.")
    return having[0], lines[having[0]]


def _entries(line: Line, test: str, periods: Sequence[str]) -> list[int]:
    places = {p.name: at for p in line.periods if (at := line.place_of(test, p.name)) is not None}
    for period in periods:
        if period not in places:
            raise InputError(
                f"{test!r} is not a test of period {period!r}. It is in {list_some(list(places))}."
            )
    return [at for name, at in places.items() if name in periods or not periods]
