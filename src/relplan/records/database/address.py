"""A database's address, from the environment, and a connection to it that can only read."""

import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from relplan.errors import InputError, TransientError
from relplan.records.database.settings import Source

_CONNECT_S = 10
_LOCKED_S = 5
_SECRET = re.compile(r"(?i)pass|pwd|secret|token|odbc_connect")


class _Kind(NamedTuple):
    """`extra` installs `driver`. `limits` are its options for a time limit, in seconds."""

    extra: str
    driver: str
    connect_limit: str
    query_limit: str | None = None
    read_only: str | None = "SET TRANSACTION READ ONLY"


_MYSQL = _Kind("mysql", "pymysql", "connect_timeout", "read_timeout")
_KINDS = {
    "postgresql": _Kind("postgresql", "psycopg", "connect_timeout"),
    "mysql": _MYSQL,
    "mariadb": _MYSQL,
    "mssql": _Kind("mssql", "pymssql", "login_timeout", "timeout", read_only=None),
    "oracle": _Kind("oracle", "oracledb", "tcp_connect_timeout"),
}


class Address:
    """Every error that leaves here names the source, and holds no password."""

    def __init__(self, source: Source, name: str) -> None:
        self._name, self._variable, self._timeout_s = name, source.address_env, source.timeout_s
        self._url = self._parse(os.environ.get(source.address_env, "").strip())
        self._backend = self._url.get_backend_name()
        self._kind = _KINDS.get(self._backend)
        if self._kind and "+" not in self._url.drivername:
            self._url = self._url.set(drivername=f"{self._backend}+{self._kind.driver}")
        self._deadline = 0.0

    @contextmanager
    def connected(self) -> Iterator[sa.Connection]:
        """Raises TransientError if the database is down or busy, else InputError."""
        try:
            connection = self._engine().connect()
        except ImportError as error:
            extra = self._kind and f"relplan's extra `{self._kind.extra}`, or "
            raise InputError(
                f"{self._name}: the database's driver is missing ({error.name}). Install "
                f"{extra or ''}the driver that the address in {self._variable} names."
            ) from None
        except DBAPIError as error:
            raise self._unreachable(error) from None
        except (SQLAlchemyError, TypeError, ValueError) as error:
            raise self._bad_address(self._cause(error)) from None
        try:
            with connection:
                yield connection
        except DBAPIError as error:
            if error.connection_invalidated or "database is locked" in str(error.orig):
                raise self._unreachable(error) from None
            raise InputError(
                f"{self._name}: the query failed ({self._cause(error)}). Correct the query or the "
                "account's rights. If it took too long, index its growing column or raise "
                "timeout_s."
            ) from None

    @contextmanager
    def reading(self, connection: sa.Connection) -> Iterator[None]:
        """One short transaction, which is never committed."""
        self._deadline = time.monotonic() + self._timeout_s
        try:
            if self._kind and self._kind.read_only:
                connection.exec_driver_sql(self._kind.read_only)
            if self._backend == "postgresql":
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = '{self._timeout_s}s'")
            yield
        finally:
            connection.rollback()

    def _parse(self, text: str) -> sa.URL:
        if not text:
            raise InputError(
                f"{self._name}: the environment variable {self._variable} isn't set. Set it to the "
                "database's address, as in postgresql://user:password@host/database."
            )
        try:
            url = sa.make_url(re.sub(r"^postgres://", "postgresql://", text))
        except (SQLAlchemyError, ValueError):
            raise self._bad_address("it is no URL") from None
        # The rest of a password with a bare @ would be taken for the host, and be shown.
        if url.host and "@" in f"{url.host}{url.database}":
            raise self._bad_address("it has a second @, which must be written as %40")
        return url

    def _engine(self) -> sa.Engine:
        if self._backend == "sqlite":
            return sa.create_engine("sqlite://", creator=self._open_sqlite, poolclass=sa.NullPool)
        options: dict[str, Any] = {}
        if (kind := self._kind) and self._url.get_driver_name() in (kind.driver, "psycopg2"):
            options = {kind.connect_limit: min(_CONNECT_S, self._timeout_s)}
            options |= {kind.query_limit: self._timeout_s} if kind.query_limit else {}
            options |= {"keepalives_idle": 30} if self._backend == "postgresql" else {}
        options = {key: value for key, value in options.items() if key not in self._url.query}
        return sa.create_engine(self._url, connect_args=options, poolclass=sa.NullPool)

    def _open_sqlite(self) -> sqlite3.Connection:
        file = Path(self._url.database or "").absolute().as_uri()
        wait_s = min(_LOCKED_S, self._timeout_s)
        database = sqlite3.connect(f"{file}?mode=ro", uri=True, timeout=wait_s)
        database.set_progress_handler(lambda: 0 < self._deadline < time.monotonic(), 100_000)
        return database

    def _bad_address(self, cause: str) -> InputError:
        return InputError(
            f"{self._name}: the address in {self._variable} can't be used ({cause}). Write it as "
            "postgresql://user:password@host/database, or sqlite:////path/to/file.db."
        )

    def _unreachable(self, error: DBAPIError) -> TransientError:
        return TransientError(
            f"{self._name}: the database can't be reached ({self._cause(error)}). Check that it "
            f"is running, and the address in {self._variable}."
        )

    def _cause(self, error: Exception) -> str:
        """The driver's own words, less the passwords."""
        text = str(error.orig if isinstance(error, DBAPIError) else error)
        secrets = [self._url.password or ""]
        for key, given in self._url.normalized_query.items():
            secrets += given if _SECRET.search(key) else ()
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
        return text.strip().partition("\n")[0].rstrip(".")[:300]
