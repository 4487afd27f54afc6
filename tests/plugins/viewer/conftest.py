import pytest

from tests.support.web import Reader


@pytest.fixture
def reader(office, manager):
    return Reader(office, manager)


@pytest.fixture
def dossier(office):
    return office.dossier()
