import pytest

from tests.towns import town


@pytest.fixture
def loaded(cli, database, name, tmp_path):
    """The name of the town, stored."""
    cli("load", town(tmp_path / "town"), "--name", name)
    return name


@pytest.fixture
def solved(cli, loaded):
    cli("solve", loaded)
    return loaded
