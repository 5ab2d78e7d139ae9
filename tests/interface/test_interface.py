"""All that a released version offered is still offered. Never edit or remove a recorded list."""

import inspect
import re
from pathlib import Path

import pytest

from tests.interface.listing import interface, public_members, public_objects

RECORDS = sorted(Path(__file__).parent.glob("*.txt"))


def owner(fact):
    """The function, class or command that an argument or a flag belongs to."""
    return fact.partition(":")[0].rpartition(" ")[0].partition(" ")[2]


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_a_program_written_against_a_release_keeps_working(record):
    then, now = set(record.read_text(encoding="utf-8").splitlines()), interface()
    assert len(then) > 2000
    assert sorted(then - now) == []
    callable_then = {f.partition(" ")[2] for f in then if f.startswith(("name ", "command "))}
    newly_required = [f for f in now - then if f.endswith("required") and owner(f) in callable_then]
    assert newly_required == []


def public_functions():
    for name, thing in public_objects():
        members = public_members(thing) if isinstance(thing, type) else {}
        for title, each in [(name, thing), *((f"{name}.{m}", v) for m, v in members.items())]:
            if inspect.isfunction(each) and set(inspect.signature(each).parameters) - {"self"}:
                yield pytest.param(each, id=title)


@pytest.mark.parametrize("function", list(public_functions()))
def test_a_public_function_documents_its_arguments_and_result(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    section = text.partition("Args:\n")[2].partition("\n\n")[0]
    assert re.findall(r"^    (\w+):", section, re.M) == [
        p for p in signature.parameters if p != "self"
    ]
    assert ("Returns:" in text) == (signature.return_annotation is not None)
    for error in re.findall(r"raise (\w+Error)", inspect.getsource(function)):
        assert f"{error}:" in text.partition("Raises:")[2]
