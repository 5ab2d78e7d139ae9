"""The examples on the method pages print what the pages show."""

import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import pytest

from tests.test_manual import assert_shows
from tests.workspaces import CHECKOUT

METHODS = CHECKOUT / "docs" / "methods"
PAGES = [page for page in sorted(METHODS.glob("*.md")) if "```text" in page.read_text("utf-8")]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(CHECKOUT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def save_files(text):
    """A block is a file if the sentence before it ends with the file's name and a colon."""
    named = r"`([\w/]+\.(?:csv|yaml))`:\n\n```\w+\n(.*?)^```$"
    for name, content in re.findall(named, text, re.M | re.S):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(content, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_shows_what_its_examples_print(page, command, capsys):
    text = page.read_text("utf-8")
    save_files(text)
    found = re.findall(r"^```(\w*)\n(.*?)^```$", text, re.M | re.S)
    for (language, code), (next_language, shown) in pairwise([("", ""), *found]):
        if next_language != "text":
            continue
        assert language in ("sh", "python"), f"Nothing prints this:\n{shown}"
        if language == "python":
            exec(code, {})
            assert_shows(shown, capsys.readouterr().out)
        else:
            printed = command(*shlex.split(code)[1:], status=int(shown.startswith("error:")))
            assert_shows(shown, printed.err + printed.out)


@pytest.mark.slow
def test_the_settings_shown_for_life_studies_work(command, cases):
    text = (METHODS / "life-testing.md").read_text("utf-8")
    save_files(text)
    (freedoms,) = re.findall(r"```yaml\n(vary:.*?)```", text, re.S)
    study = Path("pump.yaml").read_text()
    freed = study.replace("yang", "free").replace("mean", "mean, target_standard_error: 0.3")
    Path("freed.yaml").write_text(freed + freedoms.replace("max: 4", "max: 2"))
    assert "Test 68 units" in command("alt", "plan", "freed.yaml").out
    humid = cases / "life" / "humidity_readouts.csv"
    assert "Failing by 87,600" in command("alt", "fit", humid, "--study", "damp.yaml").out
