import pytest

from support.fleet import new_registry


@pytest.fixture
def registry():
    registry = new_registry()
    yield registry
    registry.db.close()
