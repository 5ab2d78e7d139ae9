"""The shape of the source. The import contract in pyproject.toml holds the layers."""

import ast
import importlib
import subprocess
import sys

import pytest

from tests.workspaces import CHECKOUT

ROOTS = {"relplan": "src/relplan", "relplan.flows": "flows", "relplan.tasks": "tasks"}
FILES = {
    ".".join([top, *file.relative_to(CHECKOUT / root).with_suffix("").parts]): file
    for top, root in ROOTS.items()
    for file in (CHECKOUT / root).rglob("*.py")
}
PACKAGES = sorted(name.removesuffix(".__init__") for name in FILES if name.endswith(".__init__"))


def imports_of(module):
    """Each name that it takes from relplan, with the module or package that it asks."""
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("relplan"):
            yield from ((node.module, name.name) for name in node.names)


def test_no_folder_holds_more_than_18_modules():
    folders = {file.parent for file in [*FILES.values(), *(CHECKOUT / "tests").rglob("*.py")]}
    crowded = [folder.name for folder in folders if len(list(folder.glob("*.py"))) > 18]
    assert set(crowded) <= {"commands"}


def test_other_packages_are_imported_through_their_interfaces():
    """A module may name only the modules of its own package, and of the packages around that."""
    reaching_in = []
    for module in set(FILES) - {"relplan.__main__"}:
        for source, name in imports_of(module):
            target = f"{source}.{name}" if f"{source}.{name}" in FILES else source
            own = module.startswith(target.rpartition(".")[0] + ".")
            offered = module.endswith(".__init__") and target.startswith(module[: -len("__init__")])
            if target in FILES and not (own or offered):
                reaching_in.append(f"{module} imports {target}")
    assert reaching_in == []


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_says_what_it_is_for_and_has_all_that_it_offers(name):
    package = importlib.import_module(name)
    assert package.__doc__
    for source, offered in imports_of(f"{name}.__init__"):
        # A module of the same name would take its place, once that was imported.
        assert f"{name}.{offered}" not in {*FILES, *PACKAGES}
        assert getattr(package, offered) is getattr(importlib.import_module(source), offered)
        assert offered in dir(package)
    assert not hasattr(package, "nothing_of_this_name")


def test_the_help_waits_for_no_engine():
    script = (
        "import sys; from relplan.cli.main import _build_app; _build_app([])\n"
        "assert not {'numpy', 'pandas', 'pydantic'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_pipeline_runs_exactly_the_listed_stages():
    from ruamel.yaml import YAML

    from relplan.tasks.stages.dispatch import STAGES

    groups = {
        "product": "${products}",
        "life_study": "${life_studies}",
        "design_study": "${design_studies}",
    }
    stages = YAML(typ="safe").load(CHECKOUT / "dvc.yaml")["stages"]
    assert {name: stage.get("foreach") for name, stage in stages.items()} == {
        name: groups.get(kind) for name, kind in STAGES.items()
    }
