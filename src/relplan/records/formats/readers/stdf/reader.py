"""An STDF file's grid: one row for each result of each part."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa

from relplan.errors import InputError
from relplan.records.columns import TEXT
from relplan.records.formats.grid import Grid, text_array
from relplan.records.formats.protocol import File, Format
from relplan.records.formats.readers.stdf.parts import Part, Parts, read_parts
from relplan.records.formats.readers.stdf.results import (
    FAILED,
    OUTCOMES,
    SKIPPED,
    Results,
    Singles,
    read_results,
)
from relplan.records.formats.readers.stdf.stream import (
    Record,
    Stream,
    begins_as_stdf,
    split_records,
)
from relplan.records.formats.station import grid_of_fields
from relplan.records.values import Integers, Mask
from relplan.wording import count_of


def read_stdf(file: File) -> Grid:
    """A row's number is that of its record in the file, counted from 1."""
    stream = split_records(file.data, file.source)
    parts, results = read_parts(stream), read_results(stream)
    owners = _find_owners(stream, parts.listed, results)
    kept = owners >= 0
    if not kept.any():
        raise InputError(
            f"{file.source}: it has {count_of(len(parts.listed), 'part')}, but no result of any "
            "test (PTR, MPR or FTR). Turn on the tester's datalog, and deliver a lot that has it."
        )
    owners, tests, outcomes = owners[kept], results.tests[kept], results.outcomes[kept]
    logged = np.bincount(owners, minlength=len(parts.listed)) > 0
    explained = np.bincount(owners[outcomes == FAILED], minlength=len(parts.listed)) > 0
    columns = {
        "test": _coded(results.names, tests),
        "outcome": _coded(OUTCOMES, outcomes),
        "duration_s": _numbers(results.durations[tests]),
        "value": _numbers(results.values[kept]),
        "low_limit": _numbers(results.low_limits[kept]),
        "high_limit": _numbers(results.high_limits[kept]),
    }
    for name, texts in _part_fields(parts.listed, logged, explained).items():
        columns[name] = _coded(texts, owners) if any(texts) else None
    given = {name: column for name, column in columns.items() if column is not None}
    grid = grid_of_fields(given, results.records[kept] + 1, "STDF V4", file.headings.mapping)
    grid.detected["byte_order"] = "big-endian" if stream.order == ">" else "little-endian"
    warnings = [*_part_warnings(parts, logged, explained), *_result_warnings(stream, results, kept)]
    grid.warnings += [f"{file.source}: {warning}" for warning in warnings]
    return grid


def _find_owners(stream: Stream, parts: list[Part], results: Results) -> Integers:
    """The part that was open at each result's site. -1 is a record that only sets defaults."""
    spans = np.array([(p.site, p.opened, p.closed) for p in parts] + [(1 << 16, 0, 0)], np.int64)
    sites, opened, closed = spans.T
    order = np.argsort(keys := sites << 32 | closed)
    owners = order[np.searchsorted(keys[order], results.sites << 32 | results.records)]
    inside = (sites[owners] == results.sites) & (opened[owners] < results.records)
    if len(strays := np.flatnonzero(~inside & (results.outcomes != SKIPPED))):
        head, site = divmod(int(results.sites[strays[0]]), 256)
        raise stream.damaged(
            results.records[strays[0]],
            f"this result is for head {head}, site {site}, where no part is being tested",
        )
    return np.where(inside, owners, -1)


def _part_fields(parts: list[Part], logged: Mask, explained: Mask) -> dict[str, list[str]]:
    several = len({part.site for part in parts}) > 1
    times = {
        start: f"{datetime.fromtimestamp(start, UTC):%Y-%m-%d %H:%M:%S}" if start else ""
        for start in {part.start for part in parts}
    }
    return {
        "unit": [part.unit for part in parts],
        "attempt": [str(part.attempt) for part in parts],
        "batch": [part.batch for part in parts],
        "time": [times[part.start] for part in parts],
        "station": [_station(part) if several else part.lot.tester for part in parts],
        "disposition": _dispositions(parts, logged, explained),
    }


def _station(part: Part) -> str:
    return f"{part.lot.tester} head {part.site >> 8} site {part.site & 0xFF}".strip()


def _dispositions(parts: list[Part], logged: Mask, explained: Mask) -> list[str]:
    """How a unit ended, where its results alone would say the opposite."""
    last = {part.unit: at for at, part in enumerate(parts)}
    dispositions = []
    for at, part in enumerate(parts):
        end = last[part.unit]
        if parts[end].failed and not explained[end]:
            dispositions.append("scrapped")
        elif explained[at] and parts[end].passed and not logged[end]:
            dispositions.append("no_fault_found")
        else:
            dispositions.append("")
    return dispositions


def _part_warnings(parts: Parts, logged: Mask, explained: Mask) -> list[str]:
    failed = np.array([part.failed for part in parts.listed])
    found = [
        (
            (failed & ~logged).sum(),
            "failed with no test record, as when the tester logs only a sample. They don't count "
            "as good, but nothing shows which test caught them. Log every part that fails.",
        ),
        (
            (failed & logged & ~explained).sum(),
            "failed, although none of their logged tests did. They don't count as good, but "
            "nothing shows which test caught them. Log every test that can fail a part.",
        ),
        (
            (~failed & ~logged).sum(),
            "didn't fail and have no test record, so they are left out.",
        ),
        (
            sum(part.flags is None for part in parts.listed),
            "never ended (no PRR), as when a test is broken off. Their results are kept.",
        ),
    ]
    total = len(parts.listed)
    warnings = [f"{count:,} of its {total:,} parts {what}" for count, what in found if count]
    if parts.summarised > total:
        warnings.append(
            f"its summary counts {parts.summarised:,} parts, but it holds only {total:,}. If only "
            "those that failed were logged, the failure rates are too high. Log every part."
        )
    return warnings


def _result_warnings(stream: Stream, results: Results, kept: Mask) -> list[str]:
    unjudged, skipped = results.unjudged & kept, results.outcomes == SKIPPED
    found = [
        ((unjudged & ~skipped).sum(), "results with no verdict, judged by their limits"),
        ((unjudged & skipped).sum(), "results with no verdict and no limit, kept as skipped"),
        (len(stream.find(Record.STR)), "scan test records (STR), which relplan doesn't read"),
    ]
    return [f"{what}: {count:,}." for count, what in found if count]


def _coded(texts: Sequence[str], places: np.ndarray) -> pa.Array:
    return text_array(texts).dictionary_encode().take(places)


def _numbers(values: Singles) -> pa.Array | None:
    """The shortest text that gives each single-precision number: 3.3, and not 3.29999995."""
    if np.isnan(values).all():
        return None
    coded = pa.array(values, from_pandas=True).dictionary_encode(null_encoding="encode")
    return pa.DictionaryArray.from_arrays(coded.indices, coded.dictionary.cast(TEXT).fill_null(""))


FORMAT = Format(
    (".stdf", ".std"), lambda file: begins_as_stdf(file.data), read_stdf, binary=True, one_run=True
)
