import gc
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from tests.servers import shared_servers
from tests.workspaces import BIN, make_workspace, tool

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["DVC_NO_ANALYTICS"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection():
    """Loading libraries makes little garbage, so the collector hardly runs meanwhile."""
    gc.set_threshold(200_000)


def pytest_collection_modifyitems(items):
    """The long files go first, so that the cores finish together.

    Installing needs no server, so it keeps one core busy while the other starts them.
    """
    long = {item.path for item in items if "servers" in item.fixturenames}
    items.sort(key=lambda item: (item.path.name != "test_installation.py", item.path not in long))


def pytest_collection_finish():
    """The libraries are loaded by now, and the garbage collector needn't go through them again."""
    gc.freeze()
    gc.set_threshold(10_000)


@pytest.fixture(scope="session")
def cases():
    """The folder of the project's own reference cases."""
    return Path(__file__).with_name("cases")


@pytest.fixture(scope="session")
def outside_cases():
    """The folder of other people's data, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("it needs third-party data, which relplan doesn't ship")
    return folder


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory):
    """A scratch folder that the test processes of all cores have in common."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "common"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def servers(common_folder):
    owner = os.getppid() if "PYTEST_XDIST_WORKER" in os.environ else os.getpid()
    return shared_servers(common_folder, owner)


@pytest.fixture(scope="session")
def prefect_url(servers):
    return servers.prefect_url


@pytest.fixture(scope="session")
def relplan():
    """Runs the installed command in its own process, and fails on a traceback."""

    def run(*arguments, cwd=None, env=None, status=0, script=BIN / "relplan"):
        done = subprocess.run(
            [script, *map(str, arguments)],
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
def command(request, capsys, monkeypatch):
    """Runs the command line in this process, which saves its imports; returns out and err."""
    from relplan.cli.main import main

    # Stages are run by the `relplan` that lies beside the one that was called.
    forked = "servers" in request.fixturenames
    script = request.getfixturevalue("servers").relplan if forked else BIN / "relplan"

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", [str(script), *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.out + printed.err
        return printed

    return run


@pytest.fixture(scope="session")
def night(relplan, servers):
    """Runs the nightly flow on a real Prefect server, and returns its outcome."""

    def run(folder, status=0):
        done = relplan("run", "--json", cwd=folder, status=status, script=servers.relplan)
        return json.loads(done.stdout) if done.stdout else done.stderr

    return run


@pytest.fixture(scope="session")
def active(servers):
    """The environment of a shell in which `relplan` and `dvc` can be typed."""
    path = os.pathsep.join([str(servers.relplan.parent), str(BIN), os.environ["PATH"]])
    return {"PATH": path}


@pytest.fixture(scope="session")
def dvc(active):
    """Runs a DVC command in a folder, and returns what it prints."""
    return lambda folder, *arguments: tool(folder, "dvc", *arguments, env=active)


@pytest.fixture(scope="session")
def first_night(common_folder, night):
    folder, outcome = common_folder / "line", common_folder / "first-night.json"
    with FileLock(common_folder / "first-night.lock"):
        if not outcome.exists():
            outcome.write_text(json.dumps(night(make_workspace(folder))))
    return folder, json.loads(outcome.read_text())


@pytest.fixture
def published(first_night, tmp_path, monkeypatch):
    """A copy of a workspace whose first release is out, as the working folder."""
    folder = shutil.copytree(first_night[0], tmp_path / "line", symlinks=True)
    monkeypatch.chdir(folder)
    return folder
