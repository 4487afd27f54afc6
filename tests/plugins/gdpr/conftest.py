import pytest

from tests.support.privacy import Desk


@pytest.fixture
def desk(office):
    return Desk(office)
