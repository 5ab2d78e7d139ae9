"""A small process that delivers a results file if the station's own process is killed.

A timeout or a kill runs no clean-up code. But it closes the pipe that this process waits on.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

_TRIES = 50


def start_watchdog(partial: Path, final: Path) -> subprocess.Popen[bytes]:
    """Once its input closes, the process gives `partial` its final name, if it is still there."""
    return subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, partial.absolute(), final.absolute()],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        # A group of its own outlives a kill of the station's. Each system ignores the other's way.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _deliver(partial: Path, final: Path) -> None:
    for _ in range(_TRIES):
        try:
            partial.replace(final)
        except FileNotFoundError:
            return
        except OSError:  # Windows may hold the dead process's file a little longer.
            time.sleep(0.1)
        else:
            print(f"relplan: the run was killed. Its results are in {final}", file=sys.stderr)
            return
    print(f"relplan: the run was killed. Rename {partial} to {final.name}", file=sys.stderr)


if __name__ == "__main__":
    os.read(0, 1)
    _deliver(Path(sys.argv[1]), Path(sys.argv[2]))
