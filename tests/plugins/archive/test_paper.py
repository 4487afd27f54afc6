"""An export of something with a paper part takes a confirmation, by each way to export."""

import io
import zipfile

import pytest

from muniment.base.errors import Invalid
from muniment.sdk.settings import change_settings
from muniment.sdk.testing._parts import text_of
from muniment.storage.tables.items import Medium
from muniment_archive.plugin import packers
from muniment_archive.settings import Settings
from tests.support.api import connect, places

pytestmark = [pytest.mark.sqlite_only, pytest.mark.requirement("RMA-44")]
ORDER = "/archive/items/{}/packages"


@pytest.fixture
def hybrid(office):
    dossier = office.dossier(medium=Medium.HYBRID, location="Cellar 3")
    office.record(dossier, b"The digital part")
    return dossier


@pytest.fixture
def api(office, site):
    return connect(site, office.user("program", "records-manager", read=office.scheme), "write")


def confirmations(office):
    return [(one.actor, one.subject_id) for one in office.events("archive.paper_confirmed")]


def test_the_browser_asks(office, hybrid, manager):
    assert "Paper is not" not in manager.text(f"/archive/items/{office.dossier().id:016x}/export")
    path = f"/archive/items/{office.cls('1').id:016x}/export"
    assert "Cellar 3" in manager.text(path)
    assert "has a paper part" in text_of(manager.post(path, {"format": "bagit"}, 400))
    order = manager.post(path, {"format": "bagit", "paper_confirmed": "yes"}).url
    office.catch_up()
    assert manager.get(f"{order.path}/download").content.startswith(b"PK")
    assert confirmations(office) == [("manager", hybrid.id)]


def test_a_program_confirms_orders_and_downloads(office, hybrid, api, site, clock):
    assert places(api.post(ORDER, hybrid, status=400, format="bagit")) == ["#/paper_confirmed"]
    assert places(api.post(ORDER, hybrid, status=400, format="tar")) == ["#/format"]
    order = api.post(ORDER, hybrid, status=202, format="bagit", paper_confirmed=True)
    assert order["state"] == "making" and confirmations(office) == [("program", hybrid.id)]
    office.catch_up()
    (made,) = api.get("/archive/packages")["items"]
    assert (made["id"], made["state"], made["records"]) == (order["id"], "ready", 1)
    content = api.send("GET", "/archive/packages/{}/content", order).content
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        assert b"The digital part" in map(package.read, package.namelist())
    other = connect(site, office.user("other", "records-manager", read=office.scheme))
    other.send("GET", "/archive/packages/{}/content", order, status=404)
    clock.advance(days=8)
    assert api.get("/archive/packages/{}", order)["state"] == "gone"


def test_paper_that_comes_in_after_the_order_is_not_confirmed(office, hybrid, api):
    order = api.post(ORDER, hybrid, status=202, format="bagit", paper_confirmed=True)
    deed = office.record(hybrid, b"", title="Deed", location="Safe")
    office.catch_up()
    made = api.get("/archive/packages/{}", order)
    assert made["state"] == "failed" and deed.label in made["problem"]


def test_commands_and_plugins_are_warned_until_a_setting_requires_it(office, hybrid, cli, tmp_path):
    def command(name):
        return ("archive", "export", hybrid.label, "--format", "bagit", "--output", tmp_path / name)

    pack = packers()[0].pack
    assert "--paper-confirmed" in cli(*command("a.zip")).stderr
    assert b"".join(pack(office.operator, [hybrid], "en")) and confirmations(office) == []

    change_settings(office.operator, Settings, {"paper_needs_confirming": True})
    assert "has a paper part" in cli.refused(*command("b.zip"))
    assert not (tmp_path / "b.zip").exists()
    with pytest.raises(Invalid, match="has a paper part"):
        pack(office.operator, [hybrid], "en")
    assert "--paper-confirmed" not in cli(*command("b.zip"), "--paper-confirmed").stderr
    assert b"".join(pack(office.operator, [hybrid], "en", paper_confirmed=True))
    assert [item_id for _, item_id in confirmations(office)] == [hybrid.id] * 2
