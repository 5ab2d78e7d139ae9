"""Counts the line's first-pass yield, its Pareto of failures and its stations, from the boards."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from relplan.natural_order import natural_key
from relplan.testplan.evidence.stored import WINDOW
from relplan.testplan.evidence.verdicts import Verdicts, verdicts_of
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.testplan.yields import BatchYield, FirstFailure, OddTest, StationYield, Yields

# A station stands out at this level over all comparisons, with so many boards, and by this factor.
_FALSE_ALARMS, _FEWEST_BOARDS, _LEAST_RATIO = 0.01, 5, 2


def count_yields(line: Line, log: Log) -> Yields:
    """A failure that a fixture caused lowers the yield too, as the board had to come back."""
    verdicts = verdicts_of(log, line)
    if verdicts is None:
        return Yields()
    units, table = verdicts.units, verdicts.units.table
    firsts = units.failures[units.failures["kind"] == "standing"].groupby("unit")["entry"].min()
    failed = np.zeros(len(table), bool)
    failed[firsts.index] = True
    by_batch = pd.Series(failed).groupby(table["batch"].to_numpy()).agg(["size", "sum"])
    tests = [line.entries[entry][1].name for entry in firsts]
    by_test = pd.Series(~verdicts.bad[firsts.index]).groupby(np.array(tests, object), sort=False)
    pareto = [
        FirstFailure(test=test, units=count, good=good)
        for test, count, good in by_test.agg(["size", "sum"]).itertuples()
    ]
    days = table["time"].dropna().dt.floor("D").value_counts().sort_index()[-WINDOW:]
    words = table["disposition"].to_numpy()
    return Yields(
        units=len(table),
        failed=len(firsts),
        retested=int((table["attempts"] > 1).sum()),
        no_fault_found=int((words[failed] == "no_fault_found").sum()) if any(words) else None,
        units_per_day=float(days.median()) if len(days) else None,
        batches=tuple(
            BatchYield(batch=units.batches[number], units=count, failed=failures)
            for number, count, failures in by_batch.itertuples()
        ),
        pareto=tuple(sorted(pareto, key=lambda each: (-each.units, each.test))),
        stations=tuple(sorted(_stations(line, verdicts), key=lambda s: natural_key(s.station))),
    )


def _stations(line: Line, verdicts: Verdicts) -> Iterator[StationYield]:
    """Each station against the others, test by test, since stations may run different tests."""
    counts, failures = verdicts.units.counts, verdicts.units.failures
    counts = counts[counts["station"] != ""]
    if (stations := counts["station"].nunique()) < 2:
        return
    failures = failures[failures["kind"] != "retest"]
    cells = counts.groupby(["station", "entry"])[["boards"]].sum()
    cells["failed"] = failures.groupby(["station", "entry"]).size()
    cells["failed"] = cells["failed"].fillna(0).clip(upper=cells["boards"])
    others = cells.groupby("entry").transform("sum") - cells
    cells["elsewhere"] = others["failed"] / others["boards"].where(others["boards"] > 0)
    cells["expected"] = cells["boards"] * cells["elsewhere"]
    cells["exposure"] = cells["boards"] / (cells["boards"] + others["boards"])
    cells["chance"] = bdtrc(
        cells["failed"].to_numpy(int) - 1,
        (cells["failed"] + others["failed"]).to_numpy(int),
        cells["exposure"].to_numpy(),
    )
    tested = counts.groupby(["station", "batch"])["boards"].max().groupby("station").sum()
    failing = failures.groupby("station")["unit"].unique()
    # A bad board fails several tests, so failed tests are scaled down to boards.
    boards_per_failure = sum(map(len, failing)) / max(1, len(failures))
    for station, own in cells.groupby("station"):
        boards = failing.get(station, np.zeros(0, int))
        odd = own[_is_odd(own["failed"], own["expected"], own["chance"] * len(cells))]
        expected, broad = None, False
        if own["expected"].notna().all():
            elsewhere = failures["entry"].isin(own.index.get_level_values("entry"))
            peers = failures[elsewhere & (failures["station"] != station)]
            share = peers["unit"].nunique() / len(peers) if len(peers) else boards_per_failure
            expected = float(own["expected"].sum() * share)
            total = len(boards) + peers["unit"].nunique()
            exposure = max(
                expected / max(1, total - len(boards) + expected), own["exposure"].mean()
            )
            chance = bdtrc(len(boards) - 1, total, exposure) * stations
            broad = bool(_is_odd(len(boards), expected, chance))
        yield StationYield(
            station=station,
            units=max(int(tested[station]), len(boards)),
            failed=len(boards),
            good=int((~verdicts.bad[boards]).sum()),
            expected=None if expected is None else round(expected, 1),
            odd=_oddest(line, odd),
            stands_out=broad or len(odd) > 0,
        )


def _is_odd(
    failed: "pd.Series | int", expected: "pd.Series | float", chance: "pd.Series | float"
) -> "pd.Series | bool":
    many = (failed >= _FEWEST_BOARDS) & (failed > _LEAST_RATIO * expected)
    return many & (chance < _FALSE_ALARMS)


def _oddest(line: Line, cells: pd.DataFrame) -> OddTest | None:
    if cells.empty:
        return None
    cell = cells.iloc[cells["chance"].argmin()]
    period, test = line.entries[cell.name[1]]
    return OddTest(
        test=test.name,
        period=period.name,
        failed=int(cell["failed"]),
        units=int(cell["boards"]),
        share_elsewhere=round(float(cell["elsewhere"]), 6),
    )
