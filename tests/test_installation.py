"""relplan installed outside its checkout, as a user would have it."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from tests.workspaces import CHECKOUT, current, tool

SOURCE = ("src", "flows", "tasks", "pyproject.toml", "README.md", "LICENSE")
LOG = "test;outcome;duration_s\nboot;PASS;10\nram;FAIL;25\nfan;PASS;40\nlink;FAIL;5\n"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in SOURCE:
        if (CHECKOUT / name).is_dir():
            unwanted = shutil.ignore_patterns("__pycache__", "*.egg-info")
            shutil.copytree(CHECKOUT / name, folder / name, ignore=unwanted)
        else:
            shutil.copy(CHECKOUT / name, folder)
    tool(folder, "git", "init")
    tool(folder, "git", "add", ".")
    tool(folder, "git", "-c", "user.name=t", "-c", "user.email=t@localhost", "commit", "-m", "x")
    return folder


def test_an_installed_wheel_runs_in_a_path_with_spaces_without_git_identity(source, tmp_path):
    pip = (sys.executable, "-m", "pip")
    tool(tmp_path, *pip, "wheel", "--no-deps", f"git+{source.as_uri()}")
    (wheel,) = tmp_path.glob("*.whl")
    tops = {name.partition("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {name for name in tops if not name.endswith(".dist-info")} == {"relplan"}

    venv = tmp_path / "my tools"
    tool(tmp_path, sys.executable, "-m", "venv", "--without-pip", venv)
    tool(tmp_path, *pip, "--python", venv / "bin" / "python", "install", "--no-deps", wheel)
    # It borrows the dependencies; a path in a .pth file doesn't bring the editable relplan along.
    (site,) = venv.glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    home = tmp_path / "home"
    home.mkdir()
    bare = {"PATH": os.defpath, "HOME": str(home), "GIT_CONFIG_NOSYSTEM": "1"}

    def relplan(folder, *arguments):
        command = [venv / "bin" / "relplan", *arguments]
        done = subprocess.run(command, cwd=folder, env=bare, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    relplan(tmp_path, "init", "the example")
    (tmp_path / "log.csv").write_text(LOG)
    relplan(tmp_path, "init", "my line", "--from", "log.csv")
    folder = tmp_path / "my line"
    (folder / "numpy.py").write_text("raise SystemExit('a file in the workspace was executed')")
    relplan(folder, "run")
    assert current(folder)["periods"][0]["limit_s"] == 64
    assert tool(folder, "git", "log", "-1", "--format=%an %D").startswith(
        "relplan HEAD -> main, tag"
    )
