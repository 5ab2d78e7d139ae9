import re
import runpy
from pathlib import Path

PAGES = Path(__file__).parents[2] / "docs" / "methods"


def example(language, folder, page="design.md"):
    (text,) = re.findall(rf"```{language}\n(.*?)```", (PAGES / page).read_text("utf-8"), re.DOTALL)
    path = folder / f"example.{language}"
    path.write_text(text)
    return path


def test_the_study_file_in_the_manual_solves(command, tmp_path):
    assert "sampling confirms every target" in command("rbdo", example("yaml", tmp_path)).out


def test_the_black_box_in_the_manual_is_confirmed_within_its_budget(tmp_path):
    result = runpy.run_path(str(example("python", tmp_path)))["result"]
    assert (result.status, result.assurance) == ("converged", "sampled")
    assert result.evaluations.black_box_calls <= 3000


def test_the_assessment_in_the_manual_warns_as_printed(command, tmp_path):
    printed = command("rbdo", example("yaml", tmp_path, "assessment.md")).err
    (shown,) = re.findall(r"warning: .*", (PAGES / "assessment.md").read_text("utf-8"))
    assert shown in printed


def test_the_system_in_the_manual_is_confirmed(command, tmp_path):
    printed = command("rbdo", example("yaml", tmp_path, "systems.md"), "--samples", 40_000)
    assert "sampling confirms every target" in printed.out
