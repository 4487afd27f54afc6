"""One installation on several nodes, which share PostgreSQL and a bucket."""

import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import httpx
import psycopg
import pytest

from muniment.base.errors import Unavailable
from muniment.base.ids import format_id
from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.records.items.stored_exports import open_export, store_export
from muniment.sdk.testing._parts import Console, Visitor, text_of
from muniment.storage.data_folder import Config, Home
from muniment.storage.database import Database
from muniment.web.health import Health
from muniment_search.index import SearchIndex
from tests.support.api import secret_for
from tests.support.office import Office
from tests.support.processes import accepts, serving, wait_for, working
from tests.support.remains import index_terms
from tests.support.servers.bucket import bucket_server

EMERGENCY = ("--emergency", "--authority", "The mayor", "--reason", "Flood", "--yes")
once = pytest.mark.sqlite_only


@pytest.fixture(scope="module")
def buckets():
    with bucket_server() as running:
        yield running


@pytest.fixture
def stores(postgresql, buckets):
    with postgresql.database() as main, postgresql.database() as vault:
        yield Config(main, vault, buckets.create(), buckets.endpoint)


def options(config):
    names = ("database", "vault", "blobs", "blobs_endpoint")
    return [f"--{name.replace('_', '-')}={getattr(config, name)}" for name in names]


@pytest.fixture
def first(stores, tmp_path):
    create_installation(home := Home.at(tmp_path / "first"), stores)
    with Installation.open(home) as installation:
        yield Office(installation)


def another_node(office, name):
    """As docs/scaling.md says."""
    original = office.installation.home
    (home := Home.at(original.path.with_name(name))).path.mkdir()
    for file in (original.config_file, original.master_key, original.checkpoint):
        shutil.copy(file, home.path)
    return home


def client_of(server, **options):
    return httpx.Client(base_url=server.address, trust_env=False, follow_redirects=True, **options)


def test_two_web_nodes_and_two_workers_serve_one_installation(first, buckets, stores):
    dossier = first.dossier()
    token = {
        "authorization": f"Bearer {secret_for(first.user('clerk', 'contributor', write=dossier))}"
    }
    homes = [first.installation.home, another_node(first, "second")]
    with ExitStack() as stack:
        webs = [
            stack.enter_context(serving("--home", one.path, "serve", "--no-jobs")) for one in homes
        ]
        workers = [stack.enter_context(working(one.path)) for one in homes]
        apis = [stack.enter_context(client_of(one, headers=token, timeout=60)) for one in webs]

        def capture(number):
            files = {"files": (f"{number}.txt", b"heron%d zebrafink" % number)}
            answer = apis[number % 2].post(
                f"/api/v1/dossiers/{format_id(dossier.id)}/records", files=files
            )
            return answer.raise_for_status().json()["record"]

        with ThreadPoolExecutor(4) as pool:
            records = list(pool.map(capture, range(8)))
        for api in apis:
            wait_for(
                lambda api=api: (
                    api.post("/api/v1/search", json={"query": "zebrafink"}).json()["total"] == 8
                )
            )
            assert (
                api.get(f"/api/v1/files/{records[1]['files'][0]['id']}").content
                == b"heron1 zebrafink"
            )
            assert api.get("/readyz").text == "ok\n"
        stored = buckets.objects(stores.blobs)
        assert len(stored) == 8 and not any(b"zebrafink" in one for one in stored.values())

        here, there = (Visitor(stack.enter_context(client_of(one))) for one in webs)
        here.sign_in("clerk")
        there.client.cookies = here.client.cookies
        assert "A case" in there.text(dossier.url)
        there.post("/sign-out")
        assert here.get("/").url.path == "/sign-in"
        for number in range(10):
            (here, there)[number % 2].sign_in("clerk", "wrong", 400)
        assert len(first.events("account.locked")) == 1 and "locked" in text_of(
            here.sign_in("clerk", status=400)
        )

        cli = Console(homes[0].path)
        cli("destroy", records[0]["reference"], *EMERGENCY)
        wait_for(lambda: cli.json("destructions")[0]["complete"])
        assert [index_terms(one, "heron0") for one in homes] == [[], []]
        assert len(buckets.objects(stores.blobs)) == 7
        assert not any("level=error" in one.output() for one in (*webs, *workers))
    assert len(first.events("retention.destruction_completed")) == 1
    assert [Console(one.path).json("verify")["files"] for one in homes] == [7, 7]


def test_destruction_waits_for_a_node_until_it_is_back_or_retired(first):
    records = [first.record(first.dossier(), b"heron%d" % number) for number in range(2)]
    cli, away = Console(first.installation.home.path), another_node(first, "away")
    Console(away.path)("work", "--until-idle")
    assert (
        "away has not yet removed"
        in cli.json("destroy", records[0].label, *EMERGENCY)["pending"][0]
    )
    assert index_terms(away, "heron0") and Console(away.path).json("search", "heron0")["total"] == 0
    Console(away.path)("work", "--until-idle")
    assert cli.json("destructions")[0]["complete"] and index_terms(away, "heron0") == []

    assert not cli.json("destroy", records[1].label, *EMERGENCY)["complete"]
    retire = ("nodes", "retire", cli.json("nodes", "list")[0]["id"], "--reason", "Shredded")
    assert "is in use" in cli.refused(*retire)
    first.sql("UPDATE nodes SET seen_at = 0")
    cli(*retire)
    assert all(one["complete"] for one in cli.json("destructions"))
    assert len(first.events("installation.node_retired")) == 1 and index_terms(away, "heron1")
    with Installation.open(away) as back:
        assert back.shared(SearchIndex).snapshot() is None and not list(away.derived.glob("*/*"))


def test_a_bucket_that_is_out_of_reach_loses_nothing_and_backups_pass_through_it(
    first, buckets, stores, postgresql, tmp_path
):
    dossier, home = first.dossier(), first.installation.home
    record = first.record(dossier, content := os.urandom(17 * 1024**2), "large.bin")
    cli = Console(home.path)
    buckets.tell("stop")
    try:
        for attempt in (lambda: first.record(dossier), lambda: first.content_of(record)):
            with pytest.raises(Unavailable, match="The storage failed"):
                attempt()
        assert "Cannot write in s3://" in cli("doctor", status=1).stdout
    finally:
        buckets.tell("start")
    assert cli.json("verify")["files"] == 1 and cli.json("fixity")["findings"] == []
    cli("backup", tmp_path / "backup")
    copy, restore = (
        Console(tmp_path / "copy"),
        ("restore", tmp_path / "backup", "--master-key", home.master_key),
    )
    with postgresql.database() as main, postgresql.database() as vault:
        taken = Config(main, vault, stores.blobs, buckets.endpoint)
        assert "is not empty" in copy.refused(*restore, *options(taken))
        copy(*restore, *options(Config(main, vault, buckets.create(), buckets.endpoint)))
        assert copy("get", record.label, "--output", "-").stdout_bytes == content
    assert first.content_of(record) == content


@once
def test_an_installation_moves_from_sqlite_and_leaves_nothing_behind(
    home, cli, stores, buckets, tmp_path
):
    with Installation.open(home) as installation:
        office = Office(installation)
        kept, doomed = (office.record(office.dossier(), text) for text in (b"heron", b"zebrafink"))
        export_id = store_export(office.operator, "export", [b"Exported"], [kept])
        office.catch_up(), cli("backup", tmp_path / "backup")
        assert "is in use" in cli.refused("relocate", *options(stores))
        blob = installation.blobs.path(office.file_of(kept).id)
    blob.rename(tmp_path / "aside")
    assert "Nothing was moved" in cli.refused("relocate", *options(stores))
    assert buckets.objects(stores.blobs) == {}
    (tmp_path / "aside").rename(blob), shutil.copy(home.vault_file, tmp_path / "vault")
    cli("relocate", *options(stores))
    shutil.copy(tmp_path / "vault", home.vault_file)  # As if it was cut off at the very end.
    assert "did not finish" in cli.refused("verify")
    cli("relocate"), cli("work", "--until-idle")
    assert [*home.path.glob("*.sqlite*"), *home.blobs.glob("??/*")] == []
    assert cli.json("destroy", doomed.label, *EMERGENCY)["complete"]
    assert cli.json("search", "heron")["total"] == cli.json("verify")["files"] == 1
    with Installation.open(home) as installation:
        office = Office(installation)
        assert b"".join(open_export(office.operator, export_id)[1]) == b"Exported"
        assert office.record(SimpleNamespace(id=kept.dossier_id)).label > doomed.label


@once
def test_processes_share_their_metrics_and_end_together(home, office):
    home.config_file.write_text('metrics_addresses = ["127.0.0.1"]')
    with serving("--home", home.path, "serve", "--processes", 2) as server:

        def get(path):
            return httpx.get(server.address + path, trust_env=False)

        wait_for(lambda: get("/readyz").is_success)
        for _ in range(20):
            get("/nowhere")
        lines = get("/metrics").text.splitlines()
        assert {'muniment_answers_total{status="4xx"} 20.0', "muniment_ready 1.0"} <= set(lines)
        assert "muniment_destructions_pending 0.0" in lines
        pid = server.process.pid
        assert len(Path(f"/proc/{pid}/task/{pid}/children").read_text().split()) == 1
        server.process.send_signal(signal.SIGKILL)
        wait_for(lambda: not accepts(int(server.address.rpartition(":")[2])))


@once
def test_metrics_are_for_named_addresses_and_a_node_without_background_work_is_not_ready(site):
    site.visitor().get("/metrics", 403), site.visitor().get("/readyz", 503)


def test_a_bucket_that_hangs_makes_a_node_unready(first, buckets):
    (vitals := Health(first.installation)).note_caught_up()
    assert vitals.is_ready()
    with buckets.frozen():
        assert b"muniment_ready 0" in vitals.as_text()


@once
def test_a_missing_bucket_is_named(cli, stores):
    absent = Config(stores.database, stores.vault, "s3://absent/town", stores.blobs_endpoint)
    assert "no bucket absent" in cli.refused("relocate", *options(absent))


@once
def test_a_visitor_is_not_told_where_the_database_is(office, site, monkeypatch):
    visitor, gone = site.visitor(), Database.postgresql("postgresql://u@127.0.0.1:1/x", Path())
    monkeypatch.setattr(office.installation, "database", gone)
    for path in ("/sign-in", "/api/v1/token"):
        said = visitor.get(path, 503, headers={"authorization": "Bearer x"}).text
        assert "Try again later" in said and "127.0.0.1" not in said


@once
def test_a12_init_refuses_a_bucket_with_versioning(stores, buckets, tmp_path):
    buckets.set_versioning(stores.blobs, "Enabled")
    assert "has versioning on" in Console(tmp_path / "new").refused("init", *options(stores))
    buckets.set_versioning(stores.blobs, "Suspended")
    Console(tmp_path / "new")("init", *options(stores))


def test_a12_a_destruction_waits_until_the_bucket_has_dropped_its_old_versions(
    first, buckets, stores
):
    cli = Console(first.installation.home.path)
    buckets.set_versioning(stores.blobs, "Enabled")
    record = first.record(first.dossier())
    assert "keeps old versions" in cli("doctor", status=1).stdout
    assert "keeps old versions" in cli.json("destroy", record.label, *EMERGENCY)["pending"][0]
    cli("work", "--until-idle"), cli("destructions", "--pending", status=1)
    buckets.drop_noncurrent_versions(stores.blobs)
    cli("work", "--until-idle"), cli("destructions", "--pending")


def test_a12_no_file_of_the_vault_keeps_a_deleted_key_and_the_receipt_names_the_log(first, stores):
    def in_files(wrapped):
        vault.execute("CHECKPOINT")
        query = (
            "SELECT count(*) FROM pg_class WHERE CASE WHEN relkind IN ('r', 'i', 't') THEN "
            "position(%s IN pg_read_binary_file(pg_relation_filepath(oid))) > 0 END"
        )
        return vault.execute(query, [wrapped]).fetchone()[0]

    cli, records = (
        Console(first.installation.home.path),
        [first.record(first.dossier()) for _ in "12"],
    )
    with (
        psycopg.connect(stores.vault, autocommit=True) as vault,
        psycopg.connect(stores.vault) as reader,
    ):
        vault.execute("ANALYZE")
        wrapped = dict(vault.execute("SELECT id, wrapped FROM keys").fetchall())
        assert in_files(wrapped[records[0].key_id]) == 1
        said = cli("destroy", records[0].label, *EMERGENCY).stdout
        assert in_files(wrapped[records[0].key_id]) == 0
        assert "Not verified: PostgreSQL's write-ahead log" in said and "no key or copy" not in said

        (
            reader.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"),
            reader.execute("SELECT 1"),
        )
        outcome = cli.json("destroy", records[1].label, *EMERGENCY)
        assert "still keeps" in outcome["pending"][0] and in_files(wrapped[records[1].key_id]) == 1
        reader.rollback()
        cli("work", "--until-idle"), cli("destructions", "--pending")
        assert in_files(wrapped[records[1].key_id]) == 0


def test_a_copy_of_the_databases_cannot_destroy_in_the_bucket_that_it_shares(
    first, stores, postgresql
):
    record, home = first.record(first.dossier(), b"Kept"), another_node(first, "test")
    first.installation.close()
    with postgresql.database(stores.database) as main, postgresql.database(stores.vault) as vault:
        text = home.config_file.read_text().replace(stores.database, main)
        home.config_file.write_text(text.replace(stores.vault, vault))
        assert "is a copy" in Console(home.path).refused("destroy", record.label, *EMERGENCY)
    assert first.content_of(record) == b"Kept"


@pytest.mark.parametrize("is_test_copy", [True, False])
def test_a2_the_old_master_key_stays_valid_until_every_node_has_the_new_one(
    first, tmp_path, is_test_copy
):
    home, other = first.installation.home, another_node(first, "other")
    cli, old = Console(home.path), shutil.copy(home.master_key, tmp_path / "old.key")
    cli("backup", tmp_path / "backup")
    assert "until these nodes have the new one" in Console(other.path)("keys", "rotate").stderr
    cli("work", "--until-idle"), cli("verify")
    assert "have another master key" in cli("doctor").stdout
    if is_test_copy:
        shutil.rmtree(other.path), first.sql("UPDATE nodes SET seen_at = 0")
        cli("nodes", "retire", cli.json("nodes", "list")[1]["id"], "--reason", "A test")
    else:
        shutil.copy(other.master_key, home.master_key)
    cli("work", "--until-idle"), cli("work", "--until-idle")
    assert len(first.installation.vault.wrapped_roots()) == 1
    cli("backups", "snapshots", tmp_path / "backup")
    cli(
        "backups",
        "snapshots",
        tmp_path / "backup",
        "--master-key",
        old,
        status=int(not is_test_copy),
    )
