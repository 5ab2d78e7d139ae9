import pytest

from relplan.errors import InputError
from relplan.records.fields.mapping import Mapping
from relplan.records.ledger.ingest import routing
from relplan.records.ledger.ingest.settings import BrokenProduct, LifeStudy
from relplan.records.reading import read_many
from tests.records.ledger.site import contents, product, table

RESULTS = table("test,outcome", "A,failed")
LIFE = table("time,status,temperature_c,unit", "100,censored,80,U1")
MEASURED = table("quantity,value", "width,1.5")


def test_results_go_by_folder_and_other_kinds_lie_anywhere(site):
    site.products = [product("board"), product("radio")]
    site.studies = [LifeStudy(name="pump")]
    site.ingest(
        {"board/x/a.csv": RESULTS, "radio/a.csv": RESULTS, "radio/l.csv": LIFE, "m.csv": MEASURED}
    )
    assert site.rows("source") == ["board/x/a.csv"]
    assert site.rows("source", stream="results/radio") == ["radio/a.csv"]
    assert site.rows("study", "time", stream="life/pump") == [("pump", 100)]
    assert site.rows("quantity", "value", stream="measurements") == [("width", 1.5)]


def test_results_outside_a_product_are_refused_until_they_come_in_its_folder(site):
    site.products = [product("board"), product("radio")]
    (refused,) = site.ingest({"a.csv": RESULTS}).refused
    assert "board or radio" in refused.reason
    site.ingest({"radio/a.csv": (site.quarantine / "refused/D1/a.csv").read_bytes()})
    assert site.rows("test", stream="results/radio") == ["A"]
    assert site.view("refused") == []


def test_a_broken_product_keeps_its_files_and_holds_back_no_other(site):
    site.products = [BrokenProduct(name="board", reason="no tests.csv"), product("radio")]
    files = {"board/a.csv": RESULTS, "board/odd.csv": "x,y\n1,2\n", "board/m.csv": MEASURED}
    intake = site.ingest(files | {"radio/a.csv": RESULTS})
    assert [file.cause for file in intake.left] == ["broken product"] * 2
    assert list(contents(site.inbox)) == ["board/a.csv", "board/odd.csv"]
    assert [stream.folder for stream in intake.added] == ["measurements", "results/radio"]
    assert site.rows("test") == []


def test_a_period_is_needed_where_there_are_several(site):
    site.products = [product(periods=["P1", "P2"])]
    partly = table("test,period,outcome", "A,P2,failed", "B,,failed")
    intake = site.ingest({"P1/none.csv": RESULTS, "partly.csv": partly})
    assert "names no period" in intake.refused[0].reason
    assert [(row["line"], row["column"]) for row in site.view("rejected")] == [("3", "period")]

    site.products = [product(periods=["P1", "P2"], mapping={"path": "{period}/*"})]
    site.ingest()
    assert site.rows("test", "period") == [("A", "P1"), ("A", "P2")]


def test_life_data_finds_its_study_by_column_or_folder_or_waits(site):
    site.studies = [LifeStudy(name="pump"), LifeStudy(name="valve")]
    named = table("study,time,status,voltage", "valve,5,failed,3", "fan,6,failed,3")
    intake = site.ingest({"pump/a.csv": LIFE, "named.csv": named, "whose.csv": LIFE})
    assert site.rows("time", stream="life/pump") == [100]
    assert site.rows("time", stream="life/valve") == [5]
    assert ([file.name for file in intake.refused], intake.waiting) == (["whose.csv"], 1)

    site.studies.append(LifeStudy(name="fan"))
    site.ingest()
    assert site.rows("time", stream="life/fan") == [6]


def test_life_data_from_before_any_study_enters_with_the_first(site):
    assert site.ingest({"a.csv": LIFE}).refused
    site.studies = [LifeStudy(name="pump")]
    site.ingest({"b.csv": LIFE.replace("100", "200")})
    assert site.rows("time", stream="life/pump") == [100, 200]


def test_readings_of_one_night_keep_the_order_of_their_names(site):
    site.studies = [LifeStudy(name="pump")]
    site.ingest({f"week{n}.csv": LIFE.replace("100", f"{n}00") for n in (10, 9, 11)})
    assert site.rows("time", stream="life/pump") == [900, 1000, 1100]


def test_each_kind_is_read_by_its_own_mapping(site):
    site.products = [product(mapping={"constants": {"unit": "rig"}})]
    columns = {"time": "Stunden", "status": "Zustand", "temperature_c": "Ofen"}
    site.studies = [LifeStudy(name="pump", mapping=Mapping(columns=columns)), LifeStudy(name="fan")]
    files = {
        "a.csv": RESULTS,
        "b.csv": table("Stunden,Zustand,Ofen", "7,failed,90"),
        "c.csv": table("Merkmal,Wert", "width,2"),
        "fan/d.csv": table("time,status,voltage", "8,failed,3"),
    }
    site.ingest(
        files, measurements_mapping=Mapping(columns={"quantity": "Merkmal", "value": "Wert"})
    )
    assert site.rows("unit") == ["rig"]
    assert site.rows("time", "temperature_c", stream="life/pump") == [(7, 90)]
    assert site.rows("value", stream="measurements") == [2]
    assert site.rows("unit", stream="life/fan") != ["rig"]


def test_a_fault_in_a_reader_costs_only_its_file(site, monkeypatch):
    def faulty(files, kind, mapping):
        if any(name == "c.csv" for name, _ in files):
            raise IndexError
        return read_many(files, kind, mapping)

    monkeypatch.setattr(routing, "read_many", faulty)
    intake = site.ingest({f"{test.lower()}.csv": RESULTS.replace("A", test) for test in "ACB"})
    assert ([file.name for file in intake.refused], site.rows("test")) == (["c.csv"], ["A", "B"])


def test_a_name_that_is_no_folder_name_is_refused(site):
    site.products = [product("../board")]
    with pytest.raises(InputError, match="must also name a folder"):
        site.ingest()
