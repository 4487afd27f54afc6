"""What each release stored opens whole. Never make a release's archive anew to pass these."""

import json
import tarfile
from contextlib import closing
from datetime import datetime

import pytest

from muniment.kernel.permissions import BUILT_IN_ROLES
from muniment.kernel.plugin_host.discovery import MAIN_PLUGINS, installed_plugins
from muniment.sdk.testing._contract import visit_all
from muniment.sdk.testing._kit import Kit
from muniment.sdk.testing._parts import Console
from muniment.storage.data_folder import Home
from tests.support.office import Office
from tests.support.promises.release import RELEASES, items_of, rows_of_plugins, unpack


@pytest.fixture(params=sorted(RELEASES.glob("*.tar.xz")), ids=lambda path: path.name)
def expected(request, tmp_path, clock):
    unpack(request.param, tmp_path)
    found = json.loads((tmp_path / "expected.json").read_text())
    clock.moment = datetime.fromisoformat(found["moment"])
    return found


def check_whole(kit, expected):
    items, rows = items_of(kit.operator), rows_of_plugins(kit.installation)
    assert {key: items.get(key) for key in expected["items"]} == expected["items"]
    assert {name: rows.get(name) for name in expected["rows"]} == expected["rows"]
    kit.cli("verify"), kit.cli("search-index", "rebuild")
    assert [kit.cli.json("search", word)["total"] for word in ("heron", "walrus")] == [2, 0]


def test_the_first_release_has_data_of_each_plugin_with_tables():
    with tarfile.open(RELEASES / "0.1.0.tar.xz") as archive:
        rows = json.load(archive.extractfile("expected.json"))["rows"]
    owners = {name.partition("_")[0] for name, count in rows.items() if count}
    assert len(owners) == 9 and owners < installed_plugins().keys()


def test_its_installation_opens(expected, tmp_path, clock):
    Console(tmp_path / "home")("upgrade", "--no-backup")
    with closing(Kit(Home.at(tmp_path / "home"), clock)) as kit:
        check_whole(kit, expected)
        user = Office(kit.installation).user("later", *BUILT_IN_ROLES)
        for code in ("KIT", "PLAN"):
            kit.cli("access", "grant", code, "--user", user.name, "--right", "manage")
        assert len(visit_all(kit.visitor("later"))) > 80


def test_an_upgrade_turns_on_the_new_default_plugins_only_once(expected, tmp_path):
    cli = Console(tmp_path / "home")

    def enabled():
        return {plugin["name"] for plugin in cli.json("plugins", "list") if plugin["enabled"]}

    cli("upgrade", "--no-backup")
    assert enabled() >= set(MAIN_PLUGINS)
    cli("plugins", "disable", "viewer"), cli("upgrade", "--no-backup")
    assert "viewer" not in enabled()


def test_after_the_upgrade_a_direct_edit_shows(expected, tmp_path, clock):
    Console(tmp_path / "home")("upgrade", "--no-backup")
    with closing(Kit(Home.at(tmp_path / "home"), clock)) as kit:
        Office(kit.installation).sql("UPDATE roles SET needs_second_factor = name = 'reader'")
        (fault,) = kit.cli.json("verify", status=1)["faults"]
    assert fault.startswith("role reader: ")


def test_its_backup_restores(expected, tmp_path, clock, config):
    stores = ("--database", config.database, "--vault", config.vault) if config.database else ()
    key = ("--master-key", tmp_path / "home" / "master.key")
    Console(tmp_path / "copy")("restore", tmp_path / "backup", *key, *stores)
    with closing(Kit(Home.at(tmp_path / "copy"), clock)) as kit:
        check_whole(kit, expected)
