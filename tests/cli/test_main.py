import os
import re
import signal
import subprocess
from functools import partial

from relplan import RelplanError
from relplan.errors import TransientError
from relplan.workspace.audit.checks import OTHER_SOFTWARE
from tests.testplan.lines import ROUTER
from tests.workspaces import BIN, CHECKOUT, set_params


def interrupted(folder):
    """The status of a command that gets Ctrl-C while it waits for its input."""
    os.mkfifo(folder / "period.csv")
    # A shell starts a background job with Ctrl-C ignored, and children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    command = [BIN / "relplan", "sequence", folder / "period.csv"]
    with (
        subprocess.Popen(command, preexec_fn=heed) as waiting,
        (folder / "period.csv").open("w"),
    ):
        waiting.send_signal(signal.SIGINT)
        return waiting.wait()


def test_the_manual_lists_exactly_the_exit_statuses(published, command, tmp_path):
    command("status", status=0)
    command("plan", ROUTER, "--cut", "0.9", status=1)
    command("plan", ROUTER, "--cut", "20", status=2)
    set_params(published, operation__cluster="nonsense://")
    command("stage", "select", "router", status=TransientError.exit_status)
    errors = {kind.exit_status for kind in RelplanError.__subclasses__()}
    listed = re.findall(r"^\| (\d+) \|", (CHECKOUT / "docs" / "commands.md").read_text(), re.M)
    assert set(map(int, listed)) == {0, *errors, OTHER_SOFTWARE, interrupted(tmp_path)}
