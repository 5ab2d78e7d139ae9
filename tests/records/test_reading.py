import csv
import gzip
import io
import json
import random
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relplan.errors import InputError
from relplan.records.fields.kinds import Kind
from relplan.records.fields.mapping import Mapping
from relplan.records.reading import find_table, read_many, read_strict, read_table
from relplan.records.table import Table
from tests.records.delivered import read, refusal, values
from tests.records.formats.readers.test_junit import suite
from tests.records.formats.readers.test_openhtf import phase
from tests.records.formats.readers.test_parquet import parquet
from tests.records.formats.readers.test_workbook import workbook

FIELDS = ("test", "outcome", "count", "time", "duration_s")
WORDS = {"failed": ["FAIL", "ng"], "passed": ["Pass", "OK"], "error": ["ERR"], "skipped": ["skip"]}
RECORDS = st.lists(
    st.tuples(
        st.sampled_from(["007", "NA", "1E5", "Lüfter 2", 'a,b;"c"', "x\ty", "=A1", "1,5"]),
        st.sampled_from(list(WORDS)),
        st.integers(1, 999),
        st.integers(0, 10**9).map(
            lambda s: datetime(2000, 1, 1, tzinfo=UTC) + timedelta(seconds=s)
        ),
        st.none() | st.integers(0, 10**8).map(lambda hundredths: hundredths / 100),
    ),
    min_size=1,
    max_size=6,
)
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\xa0,")),
    lambda x: f"{x // 3600:.0f}:{x % 3600 // 60:02.0f}:{x % 60:05.2f}",
]
DATES = [
    (datetime.isoformat, None),
    (lambda t: t.astimezone(timezone(timedelta(hours=-3.5))).isoformat(" "), None),
    ("{:%d %b %Y %I:%M:%S %p}".format, None),
    ("{:%d.%m.%Y %H:%M:%S}".format, "dmy"),
    ("{:%m/%d/%y %H:%M:%S}".format, "mdy"),
    (lambda t: f"{t.timestamp() / 86400 + 25569:.10f}", None),
]
HEADERS = [FIELDS, ("Test Name", "RESULT", "Qty", " Time Stamp ", "Duration (s)")]


@pytest.mark.slow
@settings(max_examples=150)
@given(RECORDS, st.data())
def test_any_spelling_reads_back_the_same_records(records, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    number, (date, order), header = pick(*NUMBERS), pick(*DATES), pick(*HEADERS)
    rows = [
        [test, pick(*WORDS[outcome]), str(count), date(time), "" if took is None else number(took)]
        for test, outcome, count, time, took in records
    ]
    form = pick("text", "text", "text", "jsonl", "xlsx", "parquet")
    if form == "xlsx":
        content = workbook(Log=[["Report"], header, *rows], edit=as_text)
    elif form == "parquet":
        content = parquet(**dict(zip(header, map(list, zip(*rows, strict=True)), strict=True)))
    else:
        text = io.StringIO()
        if form == "jsonl":
            text.writelines(json.dumps(dict(zip(header, row, strict=True))) + "\n" for row in rows)
        else:
            separator, end, padding = pick(*",;\t"), pick("\n", "\r\n", "\r"), pick([], ["", ""])
            text.write(pick("", f"sep={separator}{end}", f"Line 4, night{end}{end}"))
            quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
            writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
            writer.writerows([*row, *padding] for row in [header, *rows, [""] * 5])
        content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
        content = pick(bytes, gzip.compress)(content)
    table = read(content, date_order=order)
    assert (values(table, *FIELDS), table.rejected) == (records, ())


def as_text(book):
    for row in book["Log"]:
        for cell in row:
            cell.data_type = "s"


def samples():
    log = 'test;outcome;time;duration_s\n"A;1";ok;13.02.2024 10:00;1,5\nBü;ng;;0:01:00\n'
    return {
        "csv": log.encode(),
        "utf16": log.encode("utf-16"),
        "life": b"time,time_lower,status,count,temp\n9,1,interval,2,85\n9,,F,1,1e2\n",
        "jsonl": b'{"test": "A", "outcome": "ok", "count": 2}\n' * 3,
        "gzip": gzip.compress(log.encode(), mtime=0),
        "junit": suite('<testcase name="a" time="1.5"><failure/></testcase>').encode(),
        "openhtf": json.dumps({"phases": [phase("PASS", "STOP", "FAIL")]}, indent=1).encode(),
        "xlsx": workbook(Log=[FIELDS[:3], ["A", "ok", 2]]),
        "parquet": parquet(test=["A"], outcome=["ok"], count=[2]),
    }


def mangle(data, generator):
    data = bytearray(data)
    for _ in range(generator.randint(1, 4)):
        at = generator.randrange(len(data) + 1)
        piece = generator.choice([b"", generator.randbytes(1), *b'" , \n 9 : - { < e'.split(b" ")])
        data[at : at + generator.choice([0, 1, len(piece), 9])] = piece
    return bytes(data)


@pytest.mark.slow
@pytest.mark.parametrize("form", samples())
def test_mangled_bytes_give_a_table_or_a_refusal_by_name(form):
    generator, sample = random.Random(form), samples()[form]
    verdicts = read_many((f"file{n}", mangle(sample, generator)) for n in range(400))
    for number, verdict in enumerate(verdicts):
        assert isinstance(verdict, Table) or str(verdict).startswith(f"file{number}")
    assert any(isinstance(verdict, InputError) for verdict in verdicts)


@pytest.mark.parametrize("form", ["gzip", "junit", "openhtf", "xlsx", "parquet"])
def test_a_file_cut_anywhere_is_refused(form):
    sample = samples()[form]
    verdicts = read_many(("cut", sample[:size]) for size in range(0, len(sample), 3))
    assert all(isinstance(verdict, InputError) for verdict in verdicts)


@pytest.mark.slow
def test_files_read_together_as_they_do_alone():
    generator = random.Random(1)
    heads = ["test,outcome,time,duration_s\n", "test;outcome;time;duration_s\n"]
    days = ["01/02/2024", "13/02/2024", "02/13/2024", "2024-01-01 10", "2024-01-01T10:00Z", ""]
    numbers = ['"1,200"', "1.200", '"0,5"', "0.5", "-1", "0:00:09", "3 ms"]
    files = list(samples().items())
    for number in range(50):
        head = generator.choice(heads)
        rows = [
            ("A", "ok", generator.choice(days), generator.choice(numbers))
            for _ in range(number % 4)
        ]
        files.append(
            (str(number), (head + "".join(head[4].join(row) + "\n" for row in rows)).encode())
        )

    def seen(verdict):
        if isinstance(verdict, InputError):
            return str(verdict)
        return verdict.data.to_pylist(), verdict.rejected, verdict.warnings

    assert [seen(each) for each in read_many(files)] == [seen(*read_many([each])) for each in files]


def test_the_abb_log_needs_a_short_mapping(outside_cases):
    path = outside_cases / "history" / "iofrol_cycles_1_160.csv"
    with pytest.raises(InputError, match="column Verdict"):
        read_table(path)
    table = read_table(
        path, mapping=Mapping(outcomes={1: "failed", 0: "passed"}, duration_unit="ms")
    )
    with path.open() as file:
        expected = [
            (row["Name"], row["Verdict"] == "1", int(row["Duration"]) / 1000, row["Cycle"])
            for row in csv.DictReader(file, delimiter=";")
        ]
    found = values(table, "test", "outcome", "duration_s", "batch")
    assert [(test, word == "failed", *rest) for test, word, *rest in found] == expected
    assert "LastResults" in table.unused


def test_rows_have_every_column_in_a_fixed_type():
    for content in ("test,outcome\n", "test,outcome\nA,ok\n"):
        types = read(content).rows.dtypes.astype(str)
        assert set(types[["test", "outcome", "period", "unit", "batch", "record_id"]]) == {"str"}
        assert list(types[["count", "line", "duration_s"]]) == ["int64", "int64", "float64"]
        assert types["time"] == "datetime64[us, UTC]"


def test_strict_reading_lists_every_bad_row(tmp_path):
    (tmp_path / "Tests.CSV").write_text("test,duration_s\nA,-1\nB,2\nC,x\n")
    with pytest.raises(InputError, match=r"row 2, column duration_s: '-1'.*\n.*row 4"):
        read_strict(find_table(tmp_path, "tests"), Kind.TESTS)


def test_a_table_must_be_there_once(tmp_path):
    with pytest.raises(InputError, match=r"no tests\.csv"):
        find_table(tmp_path, "tests")
    for name in ("tests.csv", "tests.xlsx"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match="Keep one"):
        find_table(tmp_path, "tests")


def test_formats_that_are_not_read_say_so():
    assert "xls file is truncated or damaged" in refusal(b"\xd0\xcf\x11\xe0" + bytes(99))
    assert "empty" in refusal(b"\xef\xbb\xbf\r\n")
    assert "holds test results" in refusal(suite(""), Kind.LIFE)
