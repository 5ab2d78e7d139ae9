"""Seeded damage to a sample of each format whose parser is relplan's own.

Set RELPLAN_FUZZ_ROUNDS for a longer search.
"""

import gzip
import json
import os
import random
import re

import pytest

from relplan.errors import InputError
from relplan.records.reading import read_many
from tests.records.formats import stdf_writer
from tests.records.formats.teststand_writer import board, report

ROUNDS = int(os.environ.get("RELPLAN_FUZZ_ROUNDS", "150"))
_UNITS = board(socket=0), board("SN2", "Failed")
_ROWS = [
    {"test": f"T{n}", "outcome": "fail" if n % 3 else "pass", "duration_s": n / 4} for n in range(6)
]
_PHASES = [
    {"name": row["test"], "outcome": row["outcome"].upper(), "start_time_millis": 1_772_352_000_000}
    | {"end_time_millis": 1_772_352_001_500, "measurements": {"v": {"outcome": "PASS"}}}
    for row in _ROWS
]
_CASES = "".join(
    f'<testcase classname="c" name="t{n}" time="1.5">{"<failure/>" * (n % 2)}</testcase>\n'
    for n in range(6)
)
_TABLE = "test,outcome,time,duration_s\n" + "".join(
    f'"T,{n}",pass,2026-03-01 08:00:0{n},1.5\n' for n in range(6)
)
# In these, a file that is cut anywhere shows it.
SEALED = {
    "STDF": stdf_writer.two_sites(),
    "STDF, big-endian": stdf_writer.two_sites(">"),
    "ATML 2.02": report("2.02", _UNITS[1]),
    "ATML 5.00": report("5.00", *_UNITS),
    "ATML 6.01": report("6.01", *_UNITS),
    "TestStand XML": report("native", *_UNITS),
    "JUnit": f'<testsuite timestamp="2026-03-01T08:00:00">\n{_CASES}</testsuite>'.encode(),
    "OpenHTF": json.dumps(
        {"dut_id": "SN1", "station_id": "FT1", "outcome": "FAIL", "phases": _PHASES}, indent=1
    ).encode(),
    "JSON": json.dumps(_ROWS, indent=1).encode(),
    "packed CSV": gzip.compress(_TABLE.encode(), mtime=0),
}
SAMPLES = SEALED | {
    "CSV": _TABLE.encode(),
    "JSON Lines": "\n".join(map(json.dumps, _ROWS)).encode(),
}
_ODD_VALUES = [b"", b"-1", b"1e999", b"NaN", b"9" * 30, b"0x", b"null", b"[]", b"{}", b"\xff\x7f"]


def damaged(data, chance):
    """Flips bytes, drops or repeats a stretch, or swaps a value, up to three times."""
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at, size = chance.randrange(len(data)), chance.choice([1, 1, 2, 4, 30])
        values = list(re.finditer(rb"(?<=[\"'>,: ])[\w.:+-]+(?=[\"'<,\n])", bytes(data)))
        match chance.randrange(6):
            case 0:
                data[at : at + size] = chance.randbytes(size)
            case 1:
                del data[at : at + size]
            case 2:
                data[at:at] = data[at : at + size]
            case 3 | 4 if values:
                data[slice(*chance.choice(values).span())] = chance.choice(_ODD_VALUES)
            case _:
                data[at] = chance.choice([0, 255, data[at] ^ 1 << chance.randrange(8)])
    return bytes(data)


def verdicts(contents):
    found = read_many([("log", each) for each in contents])
    assert all(str(each).startswith("log") for each in found if isinstance(each, InputError))
    return found


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_and_raises_nothing_else(name):
    chance = random.Random(name)
    whole, *others = verdicts(
        [SAMPLES[name]] + [damaged(SAMPLES[name], chance) for _ in range(ROUNDS)]
    )
    assert len(whole.data) >= 3 and not whole.rejected
    assert any(isinstance(each, InputError) for each in others)
    for table in (each for each in others if not isinstance(each, InputError)):
        rows = len(table.data) + len({each.row for each in table.rejected})
        assert 2 * rows >= len(whole.data) or table.warnings


@pytest.mark.parametrize("name", SEALED)
def test_a_file_that_is_cut_short_gives_no_row(name):
    data = SEALED[name].rstrip()
    cuts = random.Random(name).sample(range(len(data)), min(ROUNDS, len(data)))
    cuts += range(len(data) - 10, len(data))
    for cut, verdict in zip(cuts, verdicts([data[:cut] for cut in cuts]), strict=True):
        assert isinstance(verdict, InputError) or not len(verdict.data), data[:cut]
