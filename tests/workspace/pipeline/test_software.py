import pytest

from relplan.installation import package_files
from relplan.report import plan_csv
from relplan.workspace.pipeline.build import installed_build
from relplan.workspace.pipeline.software import ENGINES, counts_for, installed_software
from tests.workspaces import CHECKOUT


def engines_of(file):
    assert file in package_files()
    return {engine for engine in ENGINES if counts_for(engine, file)}


def test_the_look_of_the_report_counts_for_the_report_alone():
    looks = [file for file in package_files() if file.endswith((".css", ".html"))]
    assert looks and all(engines_of(file) == {"report"} for file in looks)


def test_the_code_that_writes_a_plan_s_table_counts_for_plans():
    assert "testplan" in engines_of(plan_csv.__module__.replace(".", "/") + ".py")


@pytest.mark.parametrize("name", ["workspace/parameters", "tasks/stages/step", "records/reading"])
def test_what_all_stages_use_counts_for_all(name):
    assert engines_of(f"relplan/{name}.py") == set(ENGINES)


def test_a_build_pins_the_libraries_that_relplan_needs_and_no_tools():
    libraries = installed_build().libraries
    assert {"llvmlite", "dvc-data", "aiosqlite", *installed_software().versions} - set(
        libraries
    ) == {"relplan"}
    assert not {"pytest", "ruff", "distributed"} & set(libraries)


def test_the_version_is_that_of_the_package():
    assert f'\nversion = "{installed_build().version}"' in (CHECKOUT / "pyproject.toml").read_text()
