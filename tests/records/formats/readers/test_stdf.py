import gzip

import pytest

from relplan.records import check_table, limits, read_table
from tests.records.delivered import read, refusal, values
from tests.records.formats.stdf_writer import BAD_PART, FAIL, START, Lot, text, two_sites


def one_part(add):
    lot = Lot().pir()
    add(lot)
    return read(lot.prr("SN-1").end())


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("order", "name"), [("<", "little-endian"), (">", "big-endian")])
def test_each_result_belongs_to_the_part_at_its_site(order, name, pack):
    table = read(pack(two_sites(order)))
    assert values(table, "unit", "attempt", "test", "outcome", "value", "high_limit") == [
        ("L7/SN-A", 1, "10 Vdd rail", "passed", 3.3, 3.4),
        ("L7/SN-B", 1, "10 Vdd rail", "failed", 3.5, 3.4),
        ("L7/SN-A", 1, "20 Leakage", "passed", 0.9, 1),
        ("L7/SN-A", 1, "30 Scan", "passed", None, None),
        ("L7/SN-C", 1, "10 Vdd rail", "passed", 3.25, 3.4),
        ("L7/SN-B", 2, "10 Vdd rail", "passed", 3.4, 3.4),
        ("L7/SN-C", 1, "20 Leakage", "passed", 0.1, 1),
        ("L7/SN-C", 1, "30 Scan", "failed", None, None),
    ]
    assert values(table, "station")[:2] == ["ate3 head 1 site 1", "ate3 head 1 site 2"]
    assert values(table, "duration_s")[:3] == [0.25, 0.25, None]
    assert set(values(table, "batch")) == {"L7"}
    assert (table.detected["byte_order"], table.warnings) == (name, ())


def test_the_time_is_the_testers_own():
    (time,) = values(read(Lot().part().end(), time_zone="+08:00"), "time")
    assert time.isoformat() == "2026-03-01T00:00:00+00:00"
    assert values(read(Lot(start=0).part().end()), "time") == [None]


@pytest.mark.parametrize(
    ("flags", "parm", "value", "outcome", "kept"),
    [
        (0x81, 0, 1.5, "failed", None),
        (0x01, 0, 1.5, "passed", None),
        (0x02, 0, 9, "passed", None),
        (0x00, 0x04, 1.5, "passed", None),
        (0x00, 0xE0, 9, "passed", 9),
        (0x90, 0, 9, "skipped", None),
        (0x08, 0, 1.5, "error", None),
        (0x60, 0, 1.5, "error", None),
        (0xA0, 0, 1.5, "failed", None),
        (0xC0, 0, 2, "passed", 2),
        (0x40, 0, 2.5, "failed", 2.5),
        (0x42, 0, 2.5, "skipped", None),
        (0x80, 0, float("inf"), "failed", None),
    ],
)
def test_the_flags_give_the_verdict_and_say_if_the_value_is_usable(
    flags, parm, value, outcome, kept
):
    table = one_part(lambda lot: lot.ptr(1, value, "V", flags, limits=(1, 2), parm=parm))
    assert values(table, "outcome", "value") == [(outcome, kept)]


def test_a_result_with_no_verdict_and_no_limit_is_no_pass():
    table = one_part(lambda lot: lot.ptr(1, 25, "Temperature", 0x40))
    assert values(table, "outcome", "value") == [("skipped", 25)]
    assert "no verdict and no limit" in table.warnings[0]


def test_limits_come_from_the_first_record_unless_one_gives_its_own():
    table = one_part(
        lambda lot: (
            lot.ptr(1, 2, "V", limits=(1, 3))
            .ptr(1, 2, limits=(0, 4))
            .ptr(1, 2)
            .ptr(1, 2, limits=(7, 8), options=0x1E)
            .ptr(1, 2, limits=(7, 8), options=0x6E)
            .ptr(2, 2, "I", limits=(1, 0), options=0x8E)
            .ptr(2, 2)
            .ptr(1, 2, "W")
        )
    )
    assert values(table, "low_limit", "high_limit") == [
        *[(1, 3), (0, 4), (1, 3), (1, 8), (None, 3)],
        *[(1, None), (1, None), (1, 3)],
    ]


def test_a_number_may_have_several_names_and_a_blank_one_is_the_last():
    lot = Lot().pir().ptr(1, 0).ptr(1, 0, "A").ptr(1, 0, "B").ptr(2, 0, "A").ptr(1, 0)
    lot.ptr(3, 0).ftr(4).ptr(5, 0, b"5 \xb5A\0").prr().tsr(3, "Summed", 9, options=0xCC)
    table = read(lot.end())
    assert values(table, "test") == ["1 A", "1 A", "1 B", "2 A", "1 B", "3 Summed", "4", "5 5 µA"]
    assert set(values(table, "duration_s")) == {None}


def test_a_die_is_known_by_its_wafer_and_place():
    lot = Lot().wir("01").part("1", True, at=(3, -4)).part("2", at=(4, -4)).part("3", at=(3, -4))
    lot.wrr().wir("", START + 99).part("4", at=(3, -4)).wrr("L7-02")
    assert values(read(lot.end()), "batch", "unit", "attempt") == [
        ("L7/01", "L7/01/3,-4", 1),
        ("L7/01", "L7/01/4,-4", 1),
        ("L7/01", "L7/01/3,-4", 2),
        ("L7-02", "L7-02/3,-4", 1),
    ]


def test_a_counter_names_a_part_only_within_its_file_and_repeats_only_in_a_retest():
    lot = Lot().part("1", True, at=(0, 0)).part("1", flags=0x01, at=(0, 0)).part("1", at=(0, 0))
    first = values(read(lot.part(at=(0, 0)).end()), "unit", "attempt")
    stem = "L7/20260301T080000/"
    assert first == [(f"{stem}1", 1), (f"{stem}1", 2), (f"{stem}1#3", 1), (f"{stem}#4", 1)]
    later = read(Lot(start=START + 1, retest="Y").part("1").part("2400017").end())
    assert values(later, "unit", "attempt") == [("L7/20260301T080001/1", 2), ("L7/2400017", 2)]


def test_a_failed_part_that_no_test_explains_is_never_good():
    lot = Lot().pir().prr("no-record", BAD_PART)
    lot.pir().ptr(1, 1).prr("by-bin", BAD_PART)
    lot.part("later").pir().prr("later", BAD_PART | 0x01)
    lot.part("cleared", True).pir().prr("cleared", 0x01)
    table = read(lot.part("good").pcr(50).end())
    assert values(table, "unit", "outcome", "disposition") == [
        ("L7/by-bin", "passed", "scrapped"),
        ("L7/later", "passed", "scrapped"),
        ("L7/cleared", "failed", "no_fault_found"),
        ("L7/good", "passed", None),
    ]
    said = "\n".join(table.warnings)
    assert "2 of its 7 parts failed with no test record" in said
    assert "1 of its 7 parts failed, although none of their logged tests did" in said
    assert "its summary counts 50 parts, but it holds only 7" in said


def test_a_part_may_lack_its_beginning_or_its_end():
    table = read(Lot().ptr(1, 1).prr("SN-1").pir().ptr(1, 1, flags=FAIL).end())
    assert values(table, "outcome") == ["passed", "failed"]
    assert len(set(values(table, "unit"))) == 2
    assert "1 of its 2 parts never ended" in table.warnings[0]


def test_joined_lots_padding_and_other_records_are_read():
    first = Lot("A").add(50, 30, text("note")).add(220, 1, b"own").part("SN").end()
    table = read(first + Lot("B").part("SN").end() + bytes(100))
    assert values(table, "unit", "line") == [("A/SN", 6), ("B/SN", 12)]


def test_a_lot_may_have_more_rows_than_a_table(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 5)
    assert len(read(two_sites()).data) == 8


def test_a_lot_cut_at_any_byte_is_refused():
    whole = two_sites()
    for size in range(4, len(whole)):
        assert "truncated or damaged" in refusal(whole[:size])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"\2\0\0\x0a\2\3" + two_sites()[6:], "STDF version 3"),
        (b"\2\0\0\x0a\0\4" + two_sites()[6:], "VAX"),
        (two_sites() + b"\1\2\3", "more follows the MRR"),
        (two_sites()[:-8] + two_sites(), "a lot begins before the last has ended"),
        (Lot().pir().prr("1").end(), "Turn on the tester's datalog"),
        (Lot().pir().ptr(1, 1, site=2).prr().end(), "record 4: the STDF file is truncated"),
        (Lot().pir().add(15, 10, b"\1\0").prr().end(), "too short"),
        (Lot().pir().add(15, 15, b"\1\0\0\0\1\1\0\0\0\0\x09\0").prr().end(), "fewer results"),
        (Lot().part().add(77, 1, b"").end(), "no record of type 77"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_whole(content, said):
    assert said in refusal(content)


@pytest.mark.parametrize(
    ("name", "tests", "passed", "failed", "unlogged"),
    [
        ("lot2.stdf.gz", 74, 52_322, 81, 99),
        ("lot3.stdf.gz", 74, 54_015, 108, 133),
        ("metis_final_test.std", 26, 330, 242, 0),
        ("made_two_sites.stdf", 6, 11, 3, 0),
    ],
)
def test_real_lots_give_the_counts_of_another_reader(
    outside_cases, name, tests, passed, failed, unlogged
):
    table = read_table(outside_cases / "factory_files" / "stdf" / name)
    counts = check_table(table, 0).counts
    assert (counts["passed"], counts["failed"], table.rejected) == (passed, failed, ())
    assert len(set(values(table, "test"))) == tests
    said = [each.split(": ")[1] for each in table.warnings if "failed with no test record" in each]
    assert [int(each.split()[0]) for each in said] == [unlogged] * bool(unlogged)
