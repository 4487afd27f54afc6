"""The test kit. In `conftest.py`, write `pytest_plugins = ["muniment.sdk.testing"]`."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest

from muniment.operations.init import create_installation
from muniment.sdk.testing._contract import PluginContract
from muniment.sdk.testing._kit import Kit
from muniment.sdk.testing._parts import ApiClient, Console, SetClock, Visitor, text_of
from muniment.sdk.testing._postgresql import Server, copied_installation, postgresql_server
from muniment.storage.data_folder import Config, Home

__all__ = [
    "ApiClient",
    "Console",
    "Kit",
    "PluginContract",
    "SetClock",
    "Visitor",
    "muniment",
    "muniment_engine",
    "muniment_plugins",
    "text_of",
]

_ENGINES = ("sqlite", "postgresql")


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption(
        "--muniment-engine",
        choices=[*_ENGINES, "both"],
        help="The database of the fixture `muniment`. For PostgreSQL it starts a throwaway server.",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    chosen = metafunc.config.getoption("--muniment-engine", None)
    if chosen and "muniment_engine" in metafunc.fixturenames:
        metafunc.parametrize("muniment_engine", _ENGINES if chosen == "both" else [chosen])


@pytest.fixture(scope="session")
def _muniment_postgresql() -> Iterator[Server]:
    with postgresql_server() as server:
        yield server


@pytest.fixture(scope="session")
def _muniment_templates(
    tmp_path_factory: pytest.TempPathFactory,
) -> Callable[[Server | None], Home]:
    @cache
    def create(server: Server | None) -> Home:
        home, clock = Home.at(tmp_path_factory.mktemp("muniment") / "home"), SetClock()
        clock.advance(seconds=-1)
        config = (
            Config(server.create(), server.create(), demo=True) if server else Config(demo=True)
        )
        create_installation(home, config, clock=clock)
        return home

    return create


@pytest.fixture
def muniment_plugins() -> list[str]:
    """Override this fixture with the names of the plugins to enable, besides the default ones."""
    return []


@pytest.fixture
def muniment_engine() -> str:
    """Name the database: "sqlite" or "postgresql". `pytest --muniment-engine` overrides it."""
    return "sqlite"


@pytest.fixture
def _new_muniment(
    request: pytest.FixtureRequest,
    _muniment_templates: Callable[[Server | None], Home],
    muniment_engine: str,
) -> tuple[Home, Server | None]:
    assert muniment_engine in _ENGINES, f"muniment_engine must be one of {_ENGINES}"
    server = (
        request.getfixturevalue("_muniment_postgresql") if muniment_engine == "postgresql" else None
    )
    return _muniment_templates(server), server


@pytest.fixture
def muniment(
    _new_muniment: tuple[Home, Server | None],
    muniment_plugins: list[str],
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
) -> Iterator[Kit]:
    """Give each test a new installation, as a `Kit`."""
    monkeypatch.delenv("MUNIMENT_MASTER_KEY_FILE", raising=False)
    (template, server), clock = _new_muniment, SetClock()
    with copied_installation(template, tmp_path / "muniment", server) as home:
        for name in muniment_plugins:
            Console(home.path, clock)("plugins", "enable", name)
        with closing(Kit(home, clock)) as kit:
            yield kit
