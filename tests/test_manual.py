"""The manual's commands run, its links lead somewhere, and its API is the package's."""

import importlib
import re
import shutil
from itertools import pairwise
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from tests.workspaces import CHECKOUT, set_params, tool

PAGES = [*sorted(CHECKOUT.glob("*.md")), *sorted((CHECKOUT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (CHECKOUT / page).read_text(), re.M | re.S)


def assert_shows(shown, printed):
    """The page may break lines anew, and leave out parts where it has a line of dots."""
    parts = (re.escape(" ".join(part.split())) for part in shown.split("...\n"))
    assert re.search(".*".join(parts), " ".join(printed.split())), printed


@pytest.fixture
def follow(tmp_path, active, monkeypatch):
    """Does what a page says, and returns how many of its outputs were compared.

    Commands are run if their output follows them. A block of YAML that begins with
    `# params.yaml` is added to that file.
    """
    shutil.copytree(CHECKOUT / "examples", tmp_path / "relplan" / "examples")
    monkeypatch.chdir(tmp_path / "relplan")

    def run(page):
        found = re.findall(r"^```(\w+)\n(.*?)^```$", (CHECKOUT / page).read_text(), re.M | re.S)
        compared = 0
        for (language, text), (next_language, shown) in pairwise([*found, ("", "")]):
            if text.startswith("# params.yaml"):
                ((section, values),) = YAML(typ="safe").load(text).items()
                set_params(Path.cwd(), **{f"{section}__{key}": values[key] for key in values})
            elif (language, next_language) == ("sh", "text"):
                printed = tool(Path.cwd(), "bash", "-euc", f"exec 2>&1\n{text}pwd", env=active)
                assert_shows(shown, printed)
                monkeypatch.chdir(printed.splitlines()[-1])
                compared += 1
        return compared

    return run


def test_the_readme_and_the_guides_lead_from_an_export_to_a_station(follow):
    # .ci/run runs the README's first block, which installs.
    assert blocks("README.md", "yaml")[0] in Path("examples/mapping.yaml").read_text()
    assert follow("README.md") == 3
    report = Path("releases/current/report.html").read_text()
    assert "the budget is 5,000 ppm" in report and "Signature" in report
    assert follow("docs/guides/rollout.md") == 3
    assert follow("docs/guides/station.md") == 1
    assert follow("docs/guides/nightly.md") == 1


def test_the_tutorial_prints_what_it_shows(follow):
    page = "docs/guides/tutorial.md"
    assert follow(page) == len(blocks(page, "sh"))
    assert blocks(page, "yaml")[0] in Path("params.yaml").read_text()
    report = Path("releases/current/report.html").read_text()
    assert "relplan exposure fan_speed --period hot" in report and "EUR a day" in report


def test_the_api_page_lists_exactly_what_is_exported():
    text = (CHECKOUT / "docs" / "python-api.md").read_text()
    rows = [re.findall(r"`([\w.]+)`", row) for row in text.splitlines() if row.startswith("| `")]
    assert len(rows) == 6
    for module, *names in rows:
        assert set(importlib.import_module(module).__all__) - {"__version__"} == set(names)
    exec(*blocks("docs/python-api.md", "python"), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
