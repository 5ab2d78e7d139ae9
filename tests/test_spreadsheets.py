import pytest

from relplan.spreadsheets import escape_cell


@pytest.mark.parametrize(
    ("text", "shown", "read_back"),
    [
        ("boot", "boot", "boot"),
        ("a=b", "a=b", "a=b"),
        ("=SUM(A1)", "'=SUM(A1)", " =SUM(A1)"),
        (" -5V", "' -5V", "  -5V"),
        ("\tboot", "'\tboot", " \tboot"),
        ("'tis", "''tis", "'tis"),
    ],
)
def test_text_is_never_a_formula(text, shown, read_back):
    assert (escape_cell(text), escape_cell(text, read_back=True)) == (shown, read_back)
