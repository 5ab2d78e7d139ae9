import pytest

from relplan.records.database import query
from tests.records.database.databases import VARIABLE, Database, postgresql_server
from tests.records.ledger.site import Site


@pytest.fixture(scope="session")
def postgresql_address():
    with postgresql_server() as address:
        yield address


@pytest.fixture(params=["sqlite", "postgresql"])
def mes(request, tmp_path, monkeypatch):
    """An empty table of results, at the address that the environment holds."""
    address = f"sqlite:///{tmp_path}/mes #1.db"
    if request.param == "postgresql":
        address = request.getfixturevalue("postgresql_address")
    monkeypatch.setenv(VARIABLE, address)
    monkeypatch.setattr(query, "RETRY_DELAYS_S", [0.01, 0.01])
    database = Database(address)
    yield database
    database.engine.dispose()


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "site")
