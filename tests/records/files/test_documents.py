from typing import Annotated, Literal

import pytest
from pydantic import Field

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.records.fields.mapping import Mapping, read_mapping
from relplan.records.files.documents import read_document, read_yaml


class Level(Frozen):
    stress: float


class Study(Frozen):
    units: int
    levels: dict[str, Level] | None = None


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return tmp_path / "study.yaml"

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_plain_values_in_any_encoding(saved, encoding):
    text = "N: no\r\nE: 1e5\r\nid: 007\r\nday: 2024-01-01\r\na: &a {ü: 1}\r\nb: {<<: *a}\r\n"
    assert read_yaml(saved(text, encoding)) == {
        "N": "no",
        "E": 1e5,
        "id": "007",
        "day": "2024-01-01",
        "a": {"ü": 1},
        "b": {"ü": 1},
    }


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\na: 2\n", "line 2: the key 'a' is already set on line 1"),
        ("a:\n\tb: 1\n", "use spaces"),
        ("a: !!python/object/apply:os.getcwd []\n", "isn't accepted"),
        ("path: {unit}_x.csv\n", "in quotes"),
        ("a: 1\n---\nb: 2\n", "single document"),
        ('path: "{period}\\{unit}.csv"\n', "single quotes"),
        ("a: &a [*a]\n", "limit"),
        (LAUGHS, "aliases"),
        ("[" * 500, "limit of 100 levels"),
        ("#" * 1_000_001, "limit of 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(saved, text, cause):
    with pytest.raises(InputError, match=f"study.yaml.*{cause}"):
        read_yaml(saved(text))


def test_tabs_at_the_ends_of_lines_are_passed_over(saved):
    assert read_yaml(saved("a:\t\n\t\n  b: 1\t\n")) == {"a": {"b": 1}}


def test_every_bad_key_is_named(saved):
    with pytest.raises(InputError) as refused:
        read_document(saved("units: 1,5\nlevels:\n  low: {stres: 40}\n"), Study)
    units, missing, unknown = str(refused.value).splitlines()
    assert "key units: '1,5'" in units
    assert "key levels.low.stress: this is required" in missing
    assert "key levels.low.stres: unknown key. Did you mean stress?" in unknown


class ByCost(Frozen):
    kind: Literal["cost"]
    level: Level


class ByTime(Frozen):
    kind: Literal["time"]
    hours: float


class Goals(Frozen):
    goals: dict[str, Annotated[ByCost | ByTime, Field(discriminator="kind")]]


@pytest.mark.parametrize(
    ("goal", "keys"),
    [
        ("{kind: cost, level: {stress: 1, x: 1}}", "stress"),
        ("{kind: time, hours: 1, x: 1}", "kind, hours"),
    ],
)
def test_an_unknown_key_is_shown_the_keys_of_its_own_block(saved, goal, keys):
    with pytest.raises(InputError, match=rf"x: unknown key. Remove it. The keys are {keys}\.$"):
        read_document(saved(f"goals:\n  level: {goal}\n"), Goals)


def test_a_mapping_keeps_names_as_typed_and_survives_params(saved):
    text = (
        "constants: {period: 1.10, unit: 1E5}\noutcomes: {TRUE: passed}\nduration_unit: Minutes\n"
    )
    mapping = read_mapping(saved(text))
    assert mapping.constants == {"period": "1.10", "unit": "1E5"}
    assert (mapping.outcomes, mapping.duration_unit) == ({"true": "passed"}, "min")
    assert Mapping.model_validate(mapping.model_dump(mode="json")) == mapping


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("columns: {Name: test}", "The field comes first"),
        ("colums: {}", "Did you mean columns"),
        ("outcomes: {failed: [1], passed: [1]}", "two meanings"),
        ("time_zone: Mars/Olympus", "Europe/Oslo"),
        ("encoding: rot13", "cp1251"),
        ('path: "{serial}.xml"', "no field"),
        ("periods: [P1]", "layout: matrix"),
        ("columns: {test: A, voltage: B}", "no kind of table"),
        ("- test", "key: value"),
    ],
)
def test_bad_mappings(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_mapping(saved(text))


def test_a_blocks_keys_are_listed_once(saved):
    with pytest.raises(InputError) as raised:
        read_document(saved("goals: {a: {kind: time, hours: 1, x: 1}}\ny: 1\nz: 1\n"), Goals)
    lists = [line.partition("Remove it.")[2] for line in str(raised.value).splitlines()]
    assert sorted(lists) == ["", " The keys are goals.", " The keys are kind, hours."]
