import os
import subprocess
import sys

import pytest


@pytest.fixture
def station(tmp_path):
    """Runs real pytest in the scratch folder, and returns all that it printed."""
    (tmp_path / "pytest.ini").touch()

    def run(*arguments, status, plugins=("relplan",)):
        # Only the named entry points load, which keeps each run short.
        done = subprocess.run(
            [sys.executable, "-m", "pytest", *(f"-p{name}" for name in plugins), *arguments],
            cwd=tmp_path,
            env={**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr and "INTERNALERROR" not in done.stdout
        return done.stdout + done.stderr

    return run
