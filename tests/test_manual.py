"""The manual's commands run, its links lead somewhere, and its API is the package's."""

import importlib
import re
import shutil

import pytest

from tests.workspaces import CHECKOUT, current, tool

PAGES = [*sorted(CHECKOUT.glob("*.md")), *sorted((CHECKOUT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (CHECKOUT / page).read_text(), re.M | re.S)


@pytest.fixture
def shell(tmp_path, active):
    checkout = tmp_path / "checkout"
    shutil.copytree(CHECKOUT / "examples", checkout / "examples")
    return lambda script: tool(checkout, "bash", "-euc", script, env=active)


def test_the_readme_leads_from_a_log_to_a_plan(shell, tmp_path):
    # .ci/run runs the blocks before it, which install.
    shell(blocks("README.md", "sh")[-1])
    plan = current(tmp_path / "my-line")
    assert (plan["policy"], plan["settings"]["cut"]) == ("escapes", 0.2)


def test_a_log_of_ones_own_leads_to_a_workspace(shell, tmp_path):
    assert "Made a workspace" in shell("\n".join(blocks("docs/own-log.md", "sh")))
    assert (tmp_path / "board" / "data" / "catalogue" / "board" / "tests.csv").exists()


def test_the_tutorial_prints_what_it_shows(shell, tmp_path):
    page, between = "docs/guides/tutorial.md", "=== the next step ==="
    steps = f"echo '{between}'\n".join(blocks(page, "sh"))
    outputs = shell(f"exec 2>&1\n{steps}").split(between)
    for printed, shown in zip(outputs, blocks(page, "text"), strict=True):
        parts = (re.escape(" ".join(part.split())) for part in shown.split("...\n"))
        assert re.search(".*".join(parts), " ".join(printed.split())), printed
    assert blocks(page, "yaml")[0] in (tmp_path / "line" / "params.yaml").read_text()
    report = (tmp_path / "line" / "releases" / "current" / "report.html").read_text()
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
