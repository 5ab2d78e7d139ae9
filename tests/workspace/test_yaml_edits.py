import pytest

from relplan.workspace.yaml_edits import Edit, EditError, edit_yaml, load_yaml

STYLES = [
    "a:  # one\n  b: [x]  # two\n  c: 1\n# three\nd: {}\n",
    "a:  # one\n    b:\n    - x  # two\n    c: '1'\n# three\nd: {}",
    "\ufeffa:  # one\r\n  b:\r\n    - x\r\n    # two\r\n  c: 1\r\nd: {}  # three\r\n",
    '# one\n{"a": {"b": ["x"],  # two\n "c": 1}, "d": {}}\n# three\n',
]


@pytest.mark.parametrize("text", STYLES)
def test_edits_in_any_style_keep_the_comments(text):
    edits = [
        Edit(("a", "b", 1), "y: z"),
        Edit(("a", "b", 0), remove=True),
        Edit(("a", "c"), {"deep": [1, None]}),
        Edit(("d", "e"), "2026-01-01"),
        Edit(("f",), True),
    ]
    edited = edit_yaml(text, edits)
    assert load_yaml(edited) == {
        "a": {"b": ["y: z"], "c": {"deep": [1, None]}},
        "d": {"e": "2026-01-01"},
        "f": True,
    }
    assert all(f"# {word}" in edited for word in ("one", "two", "three"))
    assert ("\r\n" in edited) == ("\r\n" in text)


def test_an_edit_that_an_alias_would_spread_is_refused():
    with pytest.raises(EditError):
        edit_yaml("a: &shared [x]\nb: *shared\n", [Edit(("a", 1), "y")])
