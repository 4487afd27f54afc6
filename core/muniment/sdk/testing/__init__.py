"""The test kit. In `conftest.py`, write `pytest_plugins = ["muniment.sdk.testing"]`."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import pytest

from muniment.operations.init import create_installation
from muniment.sdk.testing._contract import PluginContract
from muniment.sdk.testing._kit import Kit
from muniment.sdk.testing._parts import Console, SetClock, Visitor, text_of
from muniment.storage.data_folder import Config, Home

__all__ = [
    "Console",
    "Kit",
    "PluginContract",
    "SetClock",
    "Visitor",
    "muniment",
    "muniment_plugins",
    "text_of",
]


@pytest.fixture(scope="session")
def _new_muniment(tmp_path_factory: pytest.TempPathFactory) -> Path:
    home, clock = Home.at(tmp_path_factory.mktemp("muniment") / "home"), SetClock()
    clock.advance(seconds=-1)
    create_installation(home, Config(demo=True), clock=clock)
    return home.path


@pytest.fixture
def muniment_plugins() -> list[str]:
    """Override this fixture with the names of the plugins to enable, besides the four main ones."""
    return []


@pytest.fixture
def muniment(
    _new_muniment: Path,
    muniment_plugins: list[str],
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
) -> Iterator[Kit]:
    """A new installation for each test, as a `Kit`."""
    monkeypatch.delenv("MUNIMENT_MASTER_KEY_FILE", raising=False)
    home, clock = Home.at(shutil.copytree(_new_muniment, tmp_path / "muniment")), SetClock()
    for name in muniment_plugins:
        Console(home.path, clock)("plugins", "enable", name)
    kit = Kit(home, clock)
    yield kit
    kit.close()
