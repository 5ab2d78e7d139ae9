"""Small real workspaces for the tests and benchmarks, and ways to look into them."""

import json
import os
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError

import psutil
from ruamel.yaml import YAML

BIN = Path(sys.executable).parent
CHECKOUT = Path(__file__).resolve().parents[1]


def make_workspace(folder, products=("router",)):
    """The example's router, without its studies, once for each product."""
    from relplan.tasks.create import Start, create_workspace, example_start

    start = example_start()
    files = {name: data for name, data in start.files.items() if not name.startswith("studies/")}
    params = YAML(typ="safe").load(files["params.yaml"])
    params |= {
        "products": {name: {} for name in products},
        "life_studies": {},
        "design_studies": {},
    }
    files |= {"params.yaml": json.dumps(params, indent=1).encode(), "studies/.gitkeep": b""}
    for table in ("tests", "periods"):
        catalogue = files.pop(f"data/catalogue/router/{table}.csv")
        files |= {f"data/catalogue/{name}/{table}.csv": catalogue for name in products}
    failures = start.deliveries["router-failures.csv"]
    create_workspace(folder, Start(files, {f"{name}/first.csv": failures for name in products}))
    return folder


def set_params(folder, **changes):
    """Sets values in params.yaml; `plan__cut` is plan.cut."""
    params = YAML(typ="safe").load(folder / "params.yaml")
    for path, value in changes.items():
        *parents, key = path.split("__")
        place = params
        for parent in parents:
            place = place[parent]
        place[key] = value
    (folder / "params.yaml").write_text(json.dumps(params, indent=1))


def deliver(folder, name, text):
    path = folder / "data" / "inbox" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (time.time() - 60,) * 2)  # Ingest waits for a file that has only just changed.


def read_json(path):
    return json.loads(path.read_text())


def current(folder, name="plan.json"):
    return read_json(folder / "releases" / "current" / name)


def runs_of(plan, period):
    return [r["test"] for p in plan["periods"] if p["period"] == period for r in p["runs"]]


def contents(folder, leaving_out=()):
    """Every file under a folder, with its bytes."""
    files = (file for file in sorted(folder.rglob("*")) if file.is_file())
    named = {file.relative_to(folder).as_posix(): file for file in files}
    return {n: file.read_bytes() for n, file in named.items() if not n.startswith(leaving_out)}


def tool(folder, *command, env=None):
    """Runs git or dvc as a user with the venv active would."""
    path = f"{BIN}{os.pathsep}{os.environ['PATH']}"
    env = {**os.environ, "PATH": path, **(env or {})}
    done = subprocess.run(
        list(map(str, command)), cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wait_for(condition, limit_s=180, pause_s=0.05):
    deadline = time.monotonic() + limit_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause_s)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def ask_prefect(url, path, body):
    request = urllib.request.Request(
        f"{url}/{path}", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )

    def ask():
        try:
            with urllib.request.urlopen(request, timeout=30) as answer:
                return [json.loads(answer.read() or "null")]
        except HTTPError as error:
            if error.code != 503:  # Its database is busy, and it asks to be tried again.
                raise
        return None

    return wait_for(ask)[0]


_SERVER = """
import sys
from pathlib import Path
from relplan.flows.server import own_server
from relplan.workspace.layout import Workspace

workspace = Workspace(Path(sys.argv[1]))
workspace.state.mkdir(exist_ok=True)
with own_server(workspace) as url:
    print(url, flush=True)
    sys.stdin.read()
"""


@contextmanager
def prefect_server(folder):
    """A real server for many runs to share, which saves each its start."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _SERVER, folder], text=True, **pipes) as server:
        yield server.stdout.readline().strip()
