"""The samples are invented, and only begin as each format does."""

import bz2
import gzip
import io
import tarfile

import pytest

from relplan.errors import InputError
from relplan.records import read_mapping, read_table
from tests.records.delivered import read, refusal, values

ATD = (
    "@\n* FAIL *\nD.T:2   D.P:1   D.F:1\nModel:A.SWX\n@\n\n"
    "Parts\tLocation\tJudgement\nR1\tA1\tPASS\nC1\tA2\tLOW-NG\n"
)


def tar_archive():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("log.csv"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "what", "cure"),
    [
        ("{@BATCH|BOARD|test|result\n{@BTEST|SN1|PASS|0\n}}", "i3070", "as CSV"),
        (gzip.compress("{@BTEST|SN1|00\r\n}".encode("utf-16")), "i3070", "install a reader"),
        (ATD, "Takaya", "as CSV"),
        ("START;Test;Result\nLOT;\nANL;1;R1;PASS\n", "SPEA", "as CSV"),
        ('(PROGRAM_NAME: "A")\n(STEP: (STAT: PASS))\n', "Spectrum", "as CSV"),
        ("C:\\tp\\board.obc[01-MAR-26  08:00:00\nR1=1.0K(0.9K,1.1K)R\n", "GenRad", "as CSV"),
        ("FAR:A|4|2|U\nMIR:L7|chip\n", "ATDF", "as STDF"),
        ("UUT Report\nStation ID:   FT1\nUUT Result: Passed\n", "TestStand's text", "ATML"),
        ("<!DOCTYPE html>\n<HTML><body>UUT Report<br></body>", "web page", "ATML"),
        ('<?xml version="1.0"?>\n<robot generator="x"/>', "Robot", "--xunit"),
        ('<TestRun id="1"/>', "TRX", "JUnit"),
        ('<Reports xmlns="http://wats.virinco.com/x"><Report/></Reports>', "WATS", "as CSV"),
        ("1..2\nok 1 - boot\nnot ok 2 - ram\n", "TAP", "JUnit"),
        ("# mes.yaml\naddress_env: MES\nquery: SELECT 1\n", "database", "never run"),
        (b"SQLite format 3\0" + bytes(50), "SQLite", "as a source"),
        (b"\0\1\0\0Standard Jet DB\0", "Access", "as CSV"),
        (bz2.compress(b"test,outcome\n"), "bzip2", "Unpack"),
        (tar_archive(), "tar", "Unpack"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 17 else "",
)
def test_it_is_named_with_what_to_deliver_and_no_mapping_is_offered(content, what, cure):
    named, _, told = refusal(content).partition("which relplan doesn't read.")
    assert what in named and cure in told and "mapping" not in told


def test_a_table_that_only_mentions_such_a_format_is_read():
    names = ["{@BATCH|", "FAR:A|4", "address_env:", "<html>", "x.obc[01-MAR-26"]
    table = read("test;outcome\n" + "".join(f"{name};pass\n" for name in names))
    assert len(table.data) == len(names)


def test_an_atd_file_is_read_only_by_a_mapping_of_its_verdicts():
    columns = {"test": "Parts", "outcome": "Judgement"}
    assert "Takaya" in refusal(ATD, columns=columns)
    table = read(ATD, columns=columns, outcomes={"LOW-NG": "failed"})
    assert values(table, "outcome") == ["passed", "failed"]


def test_real_testers_logs_are_never_half_read(outside_cases):
    folder = outside_cases / "factory_files" / "other"
    for mapping in (None, read_mapping(folder / "takaya_mapping.yaml")):
        for name, maker in (
            ("i3070_invented.log", "i3070"),
            ("takaya_board_fail.ATD.gz", "Takaya"),
        ):
            with pytest.raises(InputError, match=f"the log.*{maker}"):
                read_table(folder / name, None, mapping)
