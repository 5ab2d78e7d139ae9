import re
import runpy
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "methods" / "design.md"


def example(language, folder):
    (text,) = re.findall(rf"```{language}\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    path = folder / f"example.{language}"
    path.write_text(text)
    return path


def test_the_study_file_in_the_manual_solves(command, tmp_path):
    assert "sampling confirms every target" in command("rbdo", example("yaml", tmp_path)).out


def test_the_black_box_in_the_manual_is_confirmed_within_its_budget(tmp_path):
    result = runpy.run_path(str(example("python", tmp_path)))["result"]
    assert (result.status, result.assurance) == ("converged", "sampled")
    assert result.evaluations.black_box_calls <= 3000
