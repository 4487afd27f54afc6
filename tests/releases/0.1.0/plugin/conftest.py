import pytest

pytest_plugins = ["muniment.sdk.testing"]


@pytest.fixture
def muniment_plugins():
    return ["hello"]
