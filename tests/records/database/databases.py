"""Real databases with an invented table of results: SQLite, and a PostgreSQL server on loopback."""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa

from relplan.records import Source
from tests.workspaces import wait_for

PASSWORD = "s3cr@t/word"
VARIABLE = "MES_ADDRESS"
QUERY = "SELECT id, serial, test, outcome, tested_at AS time FROM results"


def source(**changes):
    return Source(**{"address_env": VARIABLE, "query": QUERY, "growing_column": "id"} | changes)


class Database:
    """The factory's side of a database."""

    def __init__(self, address):
        self.address = address
        driven = address.replace("postgresql:", "postgresql+psycopg:")
        self.engine = sa.create_engine(driven)
        self.run("DROP TABLE IF EXISTS results")
        self.run(
            "CREATE TABLE results (id BIGINT, serial TEXT, test TEXT, outcome TEXT, "
            "tested_at TIMESTAMP, volts NUMERIC)"
        )

    def run(self, statement):
        with self.engine.begin() as connection:
            result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None

    def add(self, *ids, **cells):
        self.run(insertion(*ids, **cells))


def insertion(*ids, serial=None, outcome="PASS", at="2026-03-01 08:00:00"):
    """Each row's serial number tells its id."""
    rows = [f"({n}, '{serial or f'SN{n}'}', 'A', '{outcome}', '{at}', NULL)" for n in ids]
    return f"INSERT INTO results VALUES {', '.join(rows)}"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def postgresql_address(port, password=PASSWORD):
    url = sa.URL.create("postgresql", "mes", password, "127.0.0.1", port, "postgres")
    return url.render_as_string(hide_password=False)


@contextmanager
def postgresql_server():
    """Gives its address. PostgreSQL refuses to run as root, so root runs it as nobody."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not any(found):
        pytest.skip("it needs the PostgreSQL server's programs")
    programs = Path(next(filter(None, found))).resolve().parent
    with tempfile.TemporaryDirectory() as folder:
        user = {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
        Path(folder, "password").write_text(PASSWORD)
        Path(folder, "password").chmod(0o644)
        how = {"cwd": folder, "stdout": subprocess.DEVNULL, **user}
        options = "-D data -U mes -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
        subprocess.run([programs / "initdb", *options.split()], check=True, **how)
        place = ["-h", "127.0.0.1", "-p", str(port := free_port())]
        command = [programs / "postgres", "-D", "data", "-F", "-k", "", *place]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **how) as server:
            try:
                ask = [programs / "pg_isready", "-q", *place]
                wait_for(lambda: server.poll() is not None or not subprocess.run(ask).returncode)
                assert server.poll() is None, "PostgreSQL didn't start"
                yield postgresql_address(port)
            finally:
                server.send_signal(signal.SIGINT)
