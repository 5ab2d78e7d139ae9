import gzip
import json
import sys
import tomllib

import pytest

from relplan.records import find_table
from relplan.records.formats.plugins import installed_plugins
from tests.records.delivered import read, refusal, values
from tests.records.ledger.site import Site, product
from tests.test_manual import blocks

(LOG,), (MODULE,), (PROJECT,) = (blocks("docs/sources.md", x) for x in ("text", "python", "toml"))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays the manual's package out as an installer does, with this code as its module."""

    def install(code=MODULE):
        project = tomllib.loads(PROJECT)["project"]
        ((group, points),) = project["entry-points"].items()
        ((name, module),) = points.items()
        (about := tmp_path / "packages" / "acme_log-1.0.dist-info").mkdir(parents=True)
        (about / "METADATA").write_text("Name: {name}\nVersion: {version}\n".format(**project))
        (about / "entry_points.txt").write_text(f"[{group}]\n{name} = {module}\n")
        (about.parent / f"{module}.py").write_text(code)
        monkeypatch.syspath_prepend(about.parent)
        installed_plugins.cache_clear()

    yield install
    sys.modules.pop("acme_log", None)
    installed_plugins.cache_clear()


def test_the_manuals_reader_reads_the_manuals_log(install, command, tmp_path):
    install()
    (tmp_path / "results.acme.gz").write_bytes(gzip.compress(LOG.encode()))
    check = json.loads(command("check", find_table(tmp_path, "results"), "--json").out)
    shown = ("line", "unit", "test", "outcome", "value", "duration_s")
    assert [tuple(map(record.get, shown)) for record in check["records"]] == [
        (3, "SN0417", "rail_3v3", "passed", 3.31, 1.5),
        (4, "SN0417", "radio", "failed", -91, 30.2),
    ]
    assert (check["detected"]["format"], check["warnings"]) == ("acme", [])
    assert "acme (of acme-log 1.0) refuses it: its last line" in refusal(LOG[:-5])
    assert values(read(LOG.replace("NG", "7"), outcomes={"7": "failed"}), "outcome")[1] == "failed"


def test_a_file_that_was_refused_enters_once_its_reader_is_installed(install, tmp_path):
    site = Site(tmp_path)
    site.products = [product(tests=["rail_3v3", "radio"])]
    assert len(site.ingest({"board.acme": LOG}).refused) == 1
    install()
    assert (site.ingest().reread, site.rows("test")) == (("board.acme",), ["rail_3v3", "radio"])


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("import absent_library", "ModuleNotFoundError"),
        ("def detect(data): return True", "needs the functions detect and read"),
        (MODULE.replace("data.startswith", "data.begins"), "AttributeError"),
    ],
)
def test_a_broken_reader_stops_no_other_file(install, code, said):
    install(code)
    (warning,) = read("test,outcome\nA,pass\n").warnings
    assert "the reader acme (of acme-log 1.0) was passed over" in warning and said in warning


def test_a_reader_that_fails_half_way_gives_no_row(install):
    install(MODULE.replace("float(value)", "1 / (line - 4)"))
    assert "failed (ZeroDivisionError" in refusal(LOG)
