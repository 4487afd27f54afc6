"""Fixtures for all tests. One that uses `home` runs on SQLite and again on PostgreSQL."""

import gc
import os
from functools import cache
from pathlib import Path

import pytest
from argon2 import PasswordHasher
from hypothesis import HealthCheck, settings

from muniment.accounts import passwords
from muniment.formats.libreoffice import conversion
from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.sdk.ocr import LANGUAGES, PACKAGES, installed_languages
from muniment.sdk.office import missing_for_office
from muniment.sdk.testing import Console, SetClock
from muniment.sdk.testing._postgresql import copied_installation
from muniment.storage.data_folder import Config, Home
from tests.support.office import Office
from tests.support.web import Site

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="Also run the tests marked long.")


def pytest_runtest_setup(item):
    wanted = item.config.getoption("--long") or os.environ.get("CI") == "true"
    if item.get_closest_marker("long") and not wanted:
        pytest.skip("it takes long; run `make test ARGS=--long`")


def pytest_collection_finish():
    # Each test builds a whole application; Python's defaults would sweep all imports over and over.
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped with CI=true: {report.longrepr[-1]}"
    return report


@pytest.fixture(autouse=True)
def _no_outside_installation(monkeypatch, tmp_path):
    monkeypatch.setenv("MUNIMENT_HOME", str(tmp_path / "no-home"))
    monkeypatch.delenv("MUNIMENT_MASTER_KEY_FILE", raising=False)


@pytest.fixture(autouse=True)
def _quick_hashes(monkeypatch):
    monkeypatch.setattr(passwords, "_hasher", PasswordHasher(1, 64, 1))


@pytest.fixture(scope="session")
def shared_data():
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("MUNIMENT_TEST_DATA") or default)
    if not folder.is_dir():
        pytest.skip(f"the public test data is not in {folder}; set MUNIMENT_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def postgresql(_muniment_postgresql):
    return _muniment_postgresql


def pytest_generate_tests(metafunc):
    if "engine" in metafunc.fixturenames:
        once = metafunc.definition.get_closest_marker("sqlite_only")
        metafunc.parametrize("engine", ["sqlite"] if once else ["sqlite", "postgresql"])


@pytest.fixture
def config(engine, request):
    if engine == "sqlite":
        yield Config()
        return
    server = request.getfixturevalue("postgresql")
    with server.database() as main, server.database() as vault:
        yield Config(main, vault)


@pytest.fixture
def clock():
    return SetClock()


@pytest.fixture(scope="session")
def new_installations(tmp_path_factory):
    """One for each engine and choice of plugins. Copying is quicker than creating."""

    @cache
    def made(server, more, without):
        home, clock = Home.at(tmp_path_factory.mktemp("new") / "home"), SetClock()
        clock.advance(seconds=-1)
        create_installation(
            home, Config(*(server.create() for _ in range(2) if server)), clock=clock
        )
        for action, names in (("enable", more), ("disable", without)):
            for name in names:
                Console(home.path, clock)("plugins", action, name)
        return home

    return made


@pytest.fixture
def home(tmp_path, engine, new_installations, request):
    server = request.getfixturevalue("postgresql") if engine == "postgresql" else None
    plugins = request.node.get_closest_marker("plugins") or pytest.mark.plugins().mark
    original = new_installations(server, plugins.args, tuple(plugins.kwargs.get("without", ())))
    with copied_installation(original, tmp_path / "home", server) as home:
        yield home


@pytest.fixture
def installation(home, clock):
    with Installation.open(home, clock=clock) as opened:
        yield opened


@pytest.fixture
def office(installation):
    return Office(installation)


@pytest.fixture
def cli(home):
    return Console(home.path)


@pytest.fixture
def manager(office, site):
    """A records manager's browser, with the right to manage the whole plan."""
    office.user("manager", "records-manager", manage=office.scheme)
    return site.visitor("manager")


@pytest.fixture
def site(office):
    with Site(office) as running:
        yield running


@pytest.fixture(scope="session")
def tesseract():
    if installed_languages() != list(LANGUAGES):
        pytest.skip(f"Tesseract is not installed (Debian: {PACKAGES})")


@pytest.fixture(scope="session")
def libreoffice():
    if missing := missing_for_office():
        pytest.skip(missing)


@pytest.fixture
def without_libreoffice(monkeypatch):
    monkeypatch.setattr(conversion, "program", lambda: None)
