import pytest

from tests.records.ledger.site import Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)
