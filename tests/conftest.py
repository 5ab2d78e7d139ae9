import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.workspaces import make_workspace, prefect_server

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["DVC_NO_ANALYTICS"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cases():
    """The folder of reference cases, which lies outside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("the reference cases are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def relplan():
    """Runs the installed command in its own process, and fails on a traceback."""

    def run(*arguments, cwd=None, env=None, status=0):
        done = subprocess.run(
            [str(Path(sys.executable).with_name("relplan")), *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs the command line in this process, which saves its imports; returns out and err."""
    from relplan.cli.main import main

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["relplan", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.out + printed.err
        return printed

    return run


@pytest.fixture(scope="session")
def prefect_url(tmp_path_factory):
    with prefect_server(tmp_path_factory.mktemp("prefect")) as url:
        yield url


@pytest.fixture(scope="session")
def night(relplan, prefect_url):
    """Runs the nightly flow on a real Prefect server, and returns its outcome."""

    def run(folder, status=0):
        env = {"PREFECT_API_URL": prefect_url}
        done = relplan("run", "--json", cwd=folder, env=env, status=status)
        return json.loads(done.stdout) if done.stdout else done.stderr

    return run


@pytest.fixture(scope="session")
def first_night(tmp_path_factory, night):
    folder = make_workspace(tmp_path_factory.mktemp("first") / "line")
    return folder, night(folder)


@pytest.fixture
def published(first_night, tmp_path, monkeypatch):
    """A copy of a workspace whose first release is out, as the working folder."""
    folder = shutil.copytree(first_night[0], tmp_path / "line", symlinks=True)
    monkeypatch.chdir(folder)
    return folder
