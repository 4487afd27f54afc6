"""The plugin host, with a plugin that the tests write and install the way pip would."""

import shutil
import sys
import textwrap

import pytest
import sqlalchemy as sa

from muniment.kernel.installation import Installation
from muniment.sdk.settings import read_settings
from muniment.sdk.testing._parts import Console, text_of
from muniment.storage.data_folder import Home
from tests.support.office import Office
from tests.support.plugins import installer
from tests.support.remains import files_with
from tests.support.web import Site

HEAD = """
import sqlalchemy as sa
from muniment.sdk import Manifest, Message, hookimpl
from muniment.sdk.access import READER, Permission
from muniment.sdk.audit import Action
from muniment.sdk.cli import acting, command
from muniment.sdk.storage import changing, new_metadata, reading
from muniment.sdk.web import MenuEntry, Panel, Slot, page

tables = new_metadata()
visits = sa.Table("tally_visits", tables, sa.Column("id", sa.Integer, primary_key=True))
manifest = Manifest(title="Tally", api_version=1, tables=tables)
COUNT = Permission("tally.count", "Count", (READER,))
"""
WORKING = """
COUNTED = Action("tally.counted", "Counted")

@page("/tally", COUNT)
def total(visit):
    with reading(visit.actor) as work:
        return visit.render("tally/total.html", total=len(work.db.execute(visits.select()).all()))

@command("tally")
def count():
    '''Count one.'''
    with acting() as actor, changing(actor) as work:
        work.db.execute(visits.insert())
        work.audit(COUNTED)

@hookimpl
def pages(): return [total]
@hookimpl
def menu_entries(): return [MenuEntry("Tally", total, "hashtag")]
@hookimpl
def commands(): return [count]
@hookimpl
def permissions(): return [COUNT]
@hookimpl
def audit_actions(): return [COUNTED]
"""
MIGRATION = """
import sqlalchemy as sa
from alembic import op
revision, down_revision = "0001", None
def upgrade():
    op.create_table("tally_visits", sa.Column("id", sa.Integer, primary_key=True))
"""
TEMPLATE = """{% extends "web/base.html" %}
{% block content %}{{ _("Counted") }}: {{ total }}{% endblock %}"""
CATALOGUE = r"""
msgid ""
msgstr "Content-Type: text/plain; charset=utf-8\n"

msgid "Counted"
msgstr "Geteld"
"""
DUTCH = {"headers": {"accept-language": "nl-BE,fr;q=0.9"}}


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(code=WORKING, **more):
        files = {
            "tally/plugin.py": HEAD + textwrap.dedent(code),
            "tally/migrations/0001_visits.py": MIGRATION,
            "tally/templates/total.html": TEMPLATE,
            "tally/locale/nl.po": CATALOGUE,
        }
        write(files | more)

    with installer("tally", tmp_path / "site-packages", monkeypatch) as write:
        yield install


def tables(office):
    with office.installation.database.read() as db:
        return sa.inspect(db).get_table_names()


def test_a_plugin_is_not_imported_until_it_is_enabled(install, cli):
    install()
    listed = {row["name"]: row for row in cli.json("plugins", "list")}
    assert (listed["tally"]["version"], listed["tally"]["enabled"]) == ("1.2", False)
    assert "plugin tally is disabled" in cli.refused("tally")
    assert "tally.plugin" not in sys.modules
    assert "No plugin named nope" in cli.refused("plugins", "enable", "nope")


def test_a_plugin_brings_its_table_page_command_template_and_translation(install, cli, office):
    install()
    cli("plugins", "enable", "tally")
    assert "Count one." in cli("--help").stdout
    cli("tally")
    office.user("reader"), office.user("clerk", "contributor")
    with Site(office) as site:
        assert "Counted: 1" in site.visitor("reader").text("/tally")
        assert "Geteld: 1" in site.visitor("reader").text("/tally", **DUTCH)
        assert "Tally" in site.visitor("reader").text("/")
        assert "Tally" not in site.visitor("clerk").text("/tally", 403)


def test_disabling_keeps_the_data_and_its_events_still_display(install, cli, office):
    install()
    cli("plugins", "enable", "tally"), cli("tally"), cli("plugins", "disable", "tally")
    assert "Count one." not in cli("--help").stdout
    office.user("auditor", "auditor", "reader")
    with Site(office) as site:
        visitor = site.visitor("auditor")
        visitor.get("/tally", 404)
        assert "Geteld" in visitor.text("/audit", **DUTCH)
    cli("plugins", "enable", "tally")
    assert office.sql("SELECT count(*) FROM tally_visits") == [(1,)]
    assert len(office.events("plugin.disabled")) == 1


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("raise RuntimeError('boom')", "RuntimeError: boom"),
        ("@hookimpl\ndef pagse(): ...", "unknown hook 'pagse'"),
        ("@hookimpl\nasync def pages(): ...", "its hook pages is `async def`"),
        ("manifest = Manifest(title='T', api_version=99)", "needs plugin API 99"),
        ("del manifest", "has no `manifest"),
        ("sa.Table('items2', tables)", "items2 must start with its name"),
    ],
)
def test_a_broken_plugin_is_named_stops_serve_and_can_be_disabled(install, cli, code, message):
    install(code)
    assert message in cli.refused("plugins", "enable", "tally")
    install()
    cli("plugins", "enable", "tally")
    install(code)
    for command in (["serve"], ["dossier", "list"]):
        assert "The plugin tally failed to load" in cli.refused(*command)
    assert message in cli.json("plugins", "show", "tally")["last_error"]["text"]
    assert message in cli.json("plugins", "check", "tally", status=1)[0]["faults"][0]
    assert message in cli("doctor", status=1).stdout
    cli("plugins", "list"), cli("plugins", "disable", "tally"), cli("dossier", "list")


def test_a_migration_that_fails_leaves_nothing_behind(install, cli, office):
    install(**{"tally/migrations/0001_visits.py": MIGRATION + "    op.execute('SELEKT')\n"})
    assert "The plugin tally failed to migrate" in cli.refused("plugins", "enable", "tally")
    assert not [table for table in tables(office) if table.startswith("tally")]


def test_a_newer_plugin_waits_for_upgrade(install, cli, office):
    install()
    cli("plugins", "enable", "tally")
    second = MIGRATION.replace('"0001", None', '"0002", "0001"').replace("visits", "more")
    install(**{"tally/migrations/0002_more.py": second})
    assert "muniment upgrade" in cli.refused("tally")
    cli("upgrade"), cli("tally")
    assert "tally_more" in tables(office)


def test_a_failing_panel_or_fact_becomes_a_notice(install, cli, home, capsys):
    install(
        """
        def spoil(actor):
            with reading(actor) as work:
                work.db.execute(sa.text("SELECT * FROM nowhere"))

        @hookimpl
        def permissions(): return [COUNT]
        @hookimpl
        def panels():
            return [Panel(Slot.HOME, COUNT, lambda visit: spoil(visit.actor)),
                    Panel(Slot.HOME, COUNT, lambda visit: "<b>plain</b>")]
        @hookimpl
        def item_facts(actor): spoil(actor)
        """
    )
    cli("plugins", "enable", "tally")
    with Installation.open(home) as installation, Site(office := Office(installation)) as site:
        record = office.record(office.dossier(), title="Still here")
        office.user("reader", read=record)
        visitor = site.visitor("reader")
        for path in ("/", record.url):
            assert "tally could not show its part" in (text := visitor.text(path))
            assert "Still here" in text
        assert "&lt;b&gt;plain" in visitor.get("/").text
    assert "plugin=tally" in capsys.readouterr().err
    assert "panel failed" in cli.json("plugins", "show", "tally")["last_error"]["text"]


def test_a_later_migration_that_fails_harms_no_data(install, cli, office):
    install()
    cli("plugins", "enable", "tally"), cli("tally")
    second = 'from alembic import op\nrevision, down_revision = "0002", "0001"\ndef upgrade():\n'
    second += "    op.execute('DELETE FROM tally_visits')\n    op.execute('SELEKT')\n"
    install(**{"tally/migrations/0002_more.py": second})
    assert cli.json("plugins", "show", "tally")["migrations"]["state"] == "behind"
    assert "The plugin tally failed to migrate" in cli.refused("plugins", "migrate")
    assert office.sql("SELECT count(*) FROM tally_visits") == [(1,)]
    cli("plugins", "disable", "tally"), cli("dossier", "list")


@pytest.mark.sqlite_only
def test_check_names_each_thing_that_the_contract_forbids(install, cli):
    install(
        """
        visits.append_column(sa.Column("name", sa.Text))
        @hookimpl
        def pages(): return [page("/tally", COUNT)(print)]
        """
    )
    faults = " ".join(cli.json("plugins", "check", "tally", status=1)[0]["faults"])
    for words in (
        "add column tally_visits name",
        "/tally needs a permission",
        "not in the manifest",
        "subject_data",
    ):
        assert words in faults


def test_purging_takes_a_plugins_tables_and_no_record(install, cli, office, tmp_path):
    install()
    cli("plugins", "enable", "tally"), cli("tally")
    record, before = office.record(office.dossier()), set(tables(office))
    assert "Disable the plugin first" in cli.refused("plugins", "purge", "tally", "--yes")
    cli("plugins", "disable", "tally")
    shutil.rmtree(tmp_path / "site-packages" / "tally-1.2.dist-info")
    assert "Add --yes" in cli.refused("plugins", "purge", "tally")
    cli("plugins", "purge", "tally", "--yes")
    assert before - set(tables(office)) == {"tally_visits", "tally_version"}
    assert office.fresh(record) == record and office.events("tally.counted")[0].label == "Counted"
    cli("plugins", "disable", "vaccination"), cli("plugins", "purge", "vaccination", "--yes")
    cli("plugins", "enable", "vaccination"), cli("verify")
    assert len(office.events("plugin.purged")) == 2


SETTINGS = """
from dataclasses import dataclass
from muniment.sdk.settings import PluginSettings, setting

@dataclass(frozen=True, kw_only=True)
class Settings(PluginSettings):
    KIND = "tally.settings"
    step: int = setting(1, "Step", least=1, most=9)
    loud: bool = setting(True, "Loud")
    host: str = setting("", "Host")
    token: str = setting("", "Token", secret=True, sent_to="host")

@hookimpl
def settings(): return [Settings]
"""


@pytest.mark.sqlite_only
def test_typed_settings_get_a_form_and_commands_and_a_secret_stays_sealed(
    install, cli, office, site, home
):
    install(SETTINGS)
    office.user("chief", "administrator")
    chief, command = site.visitor("chief"), ("plugins", "settings", "tally")
    assert "Restart the server" in text_of(chief.post("/plugins/tally", {"do": "enable"}))
    assert "Needs a restart" in chief.text("/plugins")
    form = {"revision": "0", "step": "10", "host": "a.example", "token": "hunter2"}
    assert "from 1 to 9" in text_of(chief.post("/plugins/tally", form, 400))
    assert "hunter2" not in chief.post("/plugins/tally", form | {"step": "3"}).text
    chief.post("/plugins/tally", form | {"revision": "1", "step": "4", "token": ""})
    assert cli.json(*command) == {"step": 4, "loud": False, "host": "a.example", "token": "•••"}
    assert cli.json(*command, "host=b.example", "loud=yes") == {
        "step": 4,
        "loud": True,
        "host": "b.example",
        "token": "",
    }
    cli(*command, "token=hunter2", status=2)
    assert "hunter2" not in cli(*command, "--read", "token", input="hunter2\n").output
    assert read_settings(office.operator, sys.modules["tally.plugin"].Settings).token == "hunter2"
    assert "There is no setting stpe" in cli.refused(*command, "stpe=1")
    assert files_with(b"hunter2", home.path) == []
    assert "hunter2" not in repr(
        [one.values for one in office.events("installation.settings_changed")]
    )
    assert (
        "tally"
        in next(one for one in cli.json("plugins", "hooks") if one["name"] == "settings")["plugins"]
    )


@pytest.mark.sqlite_only
def test_new_refuses_a_bad_name_and_overwrites_nothing(cli, tmp_path):
    for name in ("Hello", "users", "search", "a/b"):
        cli.refused("plugins", "new", name, "--output", tmp_path / "new")
    assert "not empty" in cli.refused("plugins", "new", "hello", "--output", tmp_path)
    assert not (tmp_path / "new").exists()


EMERGENCY = ("--emergency", "--authority", "The mayor", "--reason", "Flood", "--yes")
GUARDING = """
from muniment.sdk.retention import Obstacle

@hookimpl
def before_destroy(items):
    assert all(item.title != "Crash" for item in items)
    return [Obstacle(one.id, Message("On loan.")) for one in items if one.title == "Lent"]

@hookimpl
def purge_copies(actor):
    left = actor.installation.derived_folder("tally") / "copy"
    return [Message("A copy is left.")] if left.exists() else []
"""


@pytest.mark.sqlite_only
def test_a_plugin_can_stop_a_destruction_or_keep_it_incomplete(install, office, cli, home):
    install(GUARDING)
    cli("plugins", "enable", "tally")
    lent, crash, free = (office.dossier(title).label for title in ("Lent", "Crash", "Free"))
    assert "On loan." in cli.refused("destroy", free, lent, *EMERGENCY)
    assert "tally could not check this" in cli.refused("destroy", crash, *EMERGENCY)
    (copy := office.installation.derived_folder("tally") / "copy").write_text("Free")
    assert cli.json("destroy", free, *EMERGENCY)["pending"] == ["A copy is left."]
    cli("plugins", "disable", "tally")
    cli("work", "--until-idle")
    assert cli.json("destructions")[0]["complete"] and not copy.exists()


@pytest.mark.parametrize("installed", [True, False])
def test_a_backup_carries_the_tables_of_a_plugin_that_is_off_or_gone(
    install, cli, home, tmp_path, config, installed
):
    install()
    cli("plugins", "enable", "tally")
    cli("tally")
    cli("plugins", "disable", "tally")
    cli("backup", tmp_path / "backup")
    if not installed:
        shutil.rmtree(tmp_path / "site-packages" / "tally-1.2.dist-info")
    addresses = ("--database", config.database, "--vault", config.vault) if config.vault else ()
    copy = Console(tmp_path / "copy")
    copy("restore", tmp_path / "backup", "--master-key", home.master_key, *addresses)
    install()
    copy("plugins", "enable", "tally")
    copy("tally")
    with Installation.open(Home.at(copy.home)) as restored:
        assert Office(restored).sql("SELECT id FROM tally_visits ORDER BY id") == [(1,), (2,)]


EXTRACTING = """
import os, time
from muniment.sdk.text import Extractor

def backwards(data, reading):
    if data == b"crash":
        os.abort()
    if data == b"memory":
        return "x" * 2**40
    return data.decode()[::-1]

@hookimpl
def extractors(): return [Extractor((".rev",), backwards)]
"""


@pytest.mark.sqlite_only
def test_a_plugin_adds_a_format_and_its_crash_marks_one_record(install, office, cli):
    dossier = office.dossier()
    records = [office.record(dossier, data, "a.rev") for data in (b"crash", b"memory", b"noreh")]
    install(EXTRACTING)
    cli("plugins", "enable", "tally")
    cli("work", "--until-idle")
    crash, memory, sound = (cli.json("show", one.label)["facts"]["Text"] for one in records)
    assert "damaged" in crash and "too large" in memory and sound == "Searchable"
    assert cli.json("search", "heron")["total"] == 1


@pytest.mark.sqlite_only
def test_slips_of_an_author_are_named_and_blamed_on_nobody_else(install, cli, office):
    install(WORKING.replace('@command("tally")', '@command("disposal")'))
    assert "already a command disposal" in cli.refused("plugins", "enable", "tally")
    assert "already a command disposal" in cli.refused("plugins", "new", "disposal")
    install('raise RuntimeError("boom")')
    assert "plugin.py, line " in cli.refused("plugins", "enable", "tally")
    install(WORKING + "def before_destroy(actor, items): return []")
    assert "before_destroy lacks" in cli("plugins", "check", "tally", status=1).stdout
    cli("plugins", "enable", "tally")
    second = MIGRATION.replace('"0001", None', '"0002", "0001"').replace("_visits", "_extra")
    install(**{"tally/migrations/0002_extra.py": second})
    assert "vaccination failed" not in cli("doctor", status=1).stdout
    cli("plugins", "migrate"), cli("plugins", "disable", "tally")
    cli("plugins", "purge", "tally", "--yes")
    assert [name for name in tables(office) if name.startswith("tally")] == []


@pytest.mark.sqlite_only
def test_g8_check_says_when_the_tables_are_behind(install, cli):
    code = WORKING + "manifest.personal_data['tally_visits'] = {}"
    install(code), cli("plugins", "enable", "tally")
    assert "No faults" in cli("plugins", "check", "tally").stdout
    later = 'revision, down_revision = "0002", "0001"\ndef upgrade(): pass'
    install(code, **{"tally/migrations/0002_later.py": later})
    assert "behind: at migration 0001 of 0002" in cli("plugins", "check", status=1).stdout
    cli("plugins", "migrate", "tally"), cli("plugins", "check")


@pytest.mark.sqlite_only
def test_g8_a_plugin_that_is_off_is_described_without_running_it(install, cli, office, site):
    install("raise RuntimeError")
    listed = {row["name"]: row["description"] for row in cli.json("plugins", "list")}
    assert listed["tally"] == "What tally is for." and "Loans of paper" in listed["lending"]
    office.user("chief", "administrator")
    page = site.visitor("chief").text("/plugins", **DUTCH)
    assert "Tally What tally is for." in page and "Uitleen van papier" in page
    assert "tally" not in sys.modules


@pytest.mark.sqlite_only
def test_a_forgotten_migration_is_named_by_enable_and_doctor(install, cli):
    install(WORKING + 'visits.append_column(sa.Column("name", sa.Text))')
    lack = "lacks tally_visits.name: a migration is missing"
    assert lack in cli("plugins", "enable", "tally").stderr
    assert lack in cli("doctor", status=1).stdout


@pytest.mark.sqlite_only
def test_check_names_slips_in_templates_and_what_no_hook_gives(install, cli):
    code = (
        WORKING
        + """
@hookimpl
def pages(): return []
@hookimpl
def audit_actions(): return []
"""
    )
    slips = {"a.html": "{{ 1|numbr }}", "b.html": '{% extends "web/bse.html" %}'}
    install(code, **{f"tally/templates/{name}": text for name, text in slips.items()})
    said = cli("plugins", "check", "tally", status=1).output
    for words in (
        "tally/a.html, line 1: No filter named 'numbr'",
        "uses web/bse.html, which is not there",
        "“Tally” leads to /tally, which the hook `pages` does not give",
        "declares tally.counted, which the hook `audit_actions` does not give",
    ):
        assert words in said


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("template", "named"),
    [("{{ totl }}", "'totl' is undefined"), ("{{ {}['Jan Voorbeeld'] }}", "UndefinedError at")],
)
def test_the_log_names_an_undefined_variable_and_no_persons_words(
    install, cli, home, template, named
):
    install(**{"tally/templates/total.html": template}), cli("plugins", "enable", "tally")
    with Installation.open(home) as installation, Site(office := Office(installation)) as site:
        office.user("reader"), site.visitor("reader").get("/tally", 500)
    logged = cli.json("plugins", "show", "tally")["last_error"]["text"]
    assert named in logged and "Voorbeeld" not in logged
