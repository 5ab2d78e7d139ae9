"""The test records of an STDF file (PTR, MPR and FTR), read for all records at once.

A record's start changes from part to part, and is read with NumPy. Its tail, which holds the name
and the limits, mostly repeats, so each different tail is read only once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from relplan.records.formats.readers.stdf.stream import Fields, Record, Stream
from relplan.records.values import Integers, Mask

OUTCOMES = ("passed", "failed", "error", "skipped")
PASSED, FAILED, ERROR, SKIPPED = range(4)

# TEST_FLG
_TIMEOUT, _NOT_EXECUTED, _ABORTED, _NO_VERDICT, _FAILED = 0x08, 0x10, 0x20, 0x40, 0x80
_DOUBTFUL_TEST, _DOUBTFUL_MEASUREMENT = 0x3F, 0x07
# OPT_FLAG
_DEFAULT_LOW, _DEFAULT_HIGH, _NO_LOW, _NO_HIGH = 0x10, 0x20, 0x40, 0x80
_NO_TEST_TIME = 0x04
_UP_TO_FLAGS, _UP_TO_TAIL = 7, 12

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Results:
    """One entry for each test record. `tests` are places in `names` and in `durations`.

    `unjudged` marks those that ran, but to which the tester gave no verdict.
    """

    records: Integers
    sites: Integers
    tests: Integers
    outcomes: NDArray[np.int8]
    unjudged: Mask
    values: Singles
    low_limits: Singles
    high_limits: Singles
    names: list[str]
    durations: Singles


class _Tail(NamedTuple):
    """A limit is NaN where the test's default holds, and infinite where there is none."""

    name: str
    low: float = np.nan
    high: float = np.nan


def read_results(stream: Stream) -> Results:
    """Every test record, in the order of the file."""
    records = stream.find(Record.PTR, Record.MPR, Record.FTR)
    kinds, starts, ends = stream.kinds[records], stream.starts[records], stream.ends[records]
    if len(short := records[ends - starts < _UP_TO_FLAGS]):
        raise stream.damaged(short[0], "this test record is too short to hold its verdict")
    numbers, flags = stream.numbers(starts, "u4"), stream.numbers(starts + 6, "u1")
    firsts, counts = _find_values(stream, records, kinds, starts, ends)
    tail_starts = np.where(kinds == Record.FTR, starts + _UP_TO_FLAGS, firsts + 4 * counts)
    tails, tail_of = _read_tails(stream, kinds, np.minimum(tail_starts, ends), ends)
    summaries = _read_summaries(stream)
    tests, named = _identify(numbers, tails, tail_of)
    low, high = (
        _with_defaults(np.array(given, np.float32)[tail_of], tests, numbers)
        for given in ([tail.low for tail in tails], [tail.high for tail in tails])
    )
    doubtful = (flags & _DOUBTFUL_TEST) | (stream.numbers(starts + 7, "u1") & _DOUBTFUL_MEASUREMENT)
    values = _worst_values(stream, firsts, np.where(doubtful, 0, counts), low, high)
    outcomes, unjudged = _judge(flags, values, low, high)
    unknown = ("", np.nan)
    return Results(
        records=records,
        sites=stream.numbers(starts + 4, "u1").astype(np.int64) << 8
        | stream.numbers(starts + 5, "u1"),
        tests=tests,
        outcomes=outcomes,
        unjudged=unjudged,
        values=values,
        low_limits=low,
        high_limits=high,
        names=[f"{n} {name or summaries.get(n, unknown)[0]}".strip() for n, name in named],
        durations=np.array([summaries.get(n, unknown)[1] for n, _ in named], np.float32),
    )


def _find_values(
    stream: Stream, records: Integers, kinds: np.ndarray, starts: Integers, ends: Integers
) -> tuple[Integers, Integers]:
    """Where each record's measured values begin, and how many it has."""
    whole = ends - starts >= _UP_TO_TAIL
    firsts, counts = starts + 8, ((kinds == Record.PTR) & whole).astype(np.int64)
    multiple = np.flatnonzero((kinds == Record.MPR) & whole)
    states = stream.numbers(starts[multiple] + 8, "u2").astype(np.int64)
    firsts[multiple] = starts[multiple] + _UP_TO_TAIL + (states + 1) // 2
    counts[multiple] = stream.numbers(starts[multiple] + 10, "u2")
    if len(over := records[(counts > 0) & (firsts + 4 * counts > ends)]):
        raise stream.damaged(over[0], "this MPR holds fewer results than it says")
    return np.where(whole, firsts, ends), counts


def _read_tails(
    stream: Stream, kinds: np.ndarray, starts: Integers, ends: Integers
) -> tuple[list[_Tail], Integers]:
    """The different tails, and each record's place among them."""
    tails: list[_Tail] = []
    tail_of = np.zeros(len(kinds), np.int64)
    for read, rows in (
        (_parametric_tail, kinds != Record.FTR),
        (_functional_tail, kinds == Record.FTR),
    ):
        if rows.any():
            # A view of the file in which every second piece is a tail.
            edges = np.column_stack([starts[rows], ends[rows]]).ravel()
            buffers = [None, pa.py_buffer(edges), pa.py_buffer(stream.data)]
            pieces = pa.Array.from_buffers(pa.large_binary(), len(edges) - 1, buffers)
            coded = pieces.take(np.arange(0, len(pieces), 2)).dictionary_encode()
            tail_of[rows] = coded.indices.to_numpy() + len(tails)
            tails += [read(Fields(tail, stream.order)) for tail in coded.dictionary.to_pylist()]
    return tails, tail_of


def _parametric_tail(fields: Fields) -> _Tail:
    name = fields.text()
    options = fields.skip(texts=1).number("B", 0)
    low, high = fields.skip(3).number("f", np.nan), fields.number("f", np.nan)
    return _Tail(
        name,
        np.inf if options & _NO_LOW else np.nan if options & _DEFAULT_LOW else low,
        np.inf if options & _NO_HIGH else np.nan if options & _DEFAULT_HIGH else high,
    )


def _functional_tail(fields: Fields) -> _Tail:
    for pins in (fields.skip(27).number("H", 0), fields.number("H", 0)):
        fields.skip(2 * pins + (pins + 1) // 2)
    fields.skip((fields.number("H", 0) + 7) // 8, texts=3)
    return _Tail(fields.text(), np.inf, np.inf)


def _read_summaries(stream: Stream) -> dict[int, tuple[str, float]]:
    """The name and the mean duration that the TSRs give each test number."""
    summaries: dict[int, tuple[str, float]] = {}
    for _, _, fields in stream.read(Record.TSR):
        number, name = fields.skip(3).number("I"), fields.skip(12).text()
        options, seconds = fields.skip(texts=2).number("B", 0), fields.number("f", 0)
        earlier_name, earlier_seconds = summaries.get(number, ("", np.nan))
        timed = not options & _NO_TEST_TIME and 0 < seconds < np.inf
        summaries[number] = earlier_name or name, seconds if timed else earlier_seconds
    return summaries


def _identify(
    numbers: np.ndarray, tails: list[_Tail], tail_of: Integers
) -> tuple[Integers, list[tuple[int, str]]]:
    """Each record's test, and each test's number and name. A blank name is the one before it."""
    places = {"": 0}
    name_of = np.array([places.setdefault(tail.name, len(places)) for tail in tails], np.int64)
    name_of = name_of[tail_of]
    if name_of.any() and not name_of.all():
        given = pd.Series(name_of).where(name_of > 0).groupby(numbers, sort=False).ffill()
        name_of = given.groupby(numbers, sort=False).bfill().fillna(0).to_numpy(np.int64)
    tests, keys = pd.factorize(name_of << 32 | numbers)
    names = list(places)
    return tests, [(key & 0xFFFFFFFF, names[key >> 32]) for key in keys.tolist()]


def _with_defaults(limits: Singles, tests: Integers, numbers: np.ndarray) -> Singles:
    """A limit that is left out is the first one given for its test, or else for its number."""
    for groups in (tests, numbers):
        if (blank := np.isnan(limits)).any():
            first = pd.Series(limits).groupby(groups, sort=False).transform("first")
            limits = np.where(blank, first.to_numpy(np.float32), limits)
    return np.where(np.isinf(limits), np.float32("nan"), limits)


def _worst_values(
    stream: Stream, firsts: Integers, counts: Integers, low: Singles, high: Singles
) -> Singles:
    """Each record's value. Of an MPR's several, it is the one with the least room to a limit."""
    values = np.where(counts == 1, stream.numbers(firsts, "f4"), np.float32("nan"))
    with np.errstate(invalid="ignore", over="ignore"):
        if len(rows := np.flatnonzero((counts > 1) & ~(np.isnan(low) & np.isnan(high)))):
            ends = np.cumsum(counts[rows])
            edges = ends - counts[rows]
            offsets = np.repeat(firsts[rows] - 4 * edges, counts[rows])
            offsets += np.arange(0, 4 * ends[-1], 4)
            every = stream.numbers(offsets, "f4")
            least, most = np.fmin.reduceat(every, edges), np.fmax.reduceat(every, edges)
            nearer_low = np.isnan(high[rows]) | (least - low[rows] < high[rows] - most)
            values[rows] = np.where(nearer_low, least, most)
        return np.where(np.isfinite(values), values, np.float32("nan"))


def _judge(
    flags: np.ndarray, values: Singles, low: Singles, high: Singles
) -> tuple[NDArray[np.int8], Mask]:
    """The tester's verdict holds. Where it gives none, a value's limits do."""
    unjudged = flags & _NO_VERDICT > 0
    limited = ~np.isnan(values) & ~(np.isnan(low) & np.isnan(high))
    cases = [
        (flags & _NOT_EXECUTED > 0, SKIPPED),
        (flags & (_NO_VERDICT | _FAILED) == _FAILED, FAILED),
        (flags & (_TIMEOUT | _ABORTED) > 0, ERROR),
        (unjudged & ~limited, SKIPPED),
        (unjudged & ((values < low) | (values > high)), FAILED),
    ]
    outcomes = np.select([rows for rows, _ in cases], [np.int8(code) for _, code in cases], PASSED)
    return outcomes, unjudged & (flags & (_NOT_EXECUTED | _TIMEOUT | _ABORTED) == 0)
