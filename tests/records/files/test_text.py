import pytest

from tests.records.delivered import read, refusal, values

LOG = "test,outcome\nPrüfung €,ok\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_notice(encoding):
    table = read(LOG.encode(encoding))
    assert (values(table, "test"), table.warnings) == (["Prüfung €"], ())


def test_a_code_page_is_windows_1252_with_a_notice_unless_the_mapping_names_it():
    table = read(LOG.encode("cp1252"))
    assert values(table, "test") == ["Prüfung €"]
    assert "encoding:" in table.warnings[0]
    for data in ("test,outcome\nТест,ok\n".encode(each) for each in ("cp1251", "utf-8")):
        named = read(data, encoding="cp1251")
        assert (values(named, "test"), named.warnings) == (["Тест"], ())


@pytest.mark.parametrize(
    "data",
    [LOG.encode() + b"L\xfcfter,ok\n", LOG.encode("utf-16")[:-1], LOG.encode() + bytes(40)],
    ids=["mixed", "cut", "zero-filled"],
)
def test_damaged_text_is_refused_with_its_line(data):
    assert ", line " in refusal(data)
