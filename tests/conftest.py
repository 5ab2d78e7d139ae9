import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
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
