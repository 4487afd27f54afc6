import os
import secrets

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from muniment.base.errors import Conflict, SetupError, Unavailable
from muniment.kernel.audit_actions import ITEM_EDITED
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.blobs import CHUNK_BYTES, BlobStore
from muniment.storage.column_types import metadata
from muniment.storage.encryption import BrokenSeal, Key
from muniment.storage.vault import vault_metadata


@pytest.mark.requirement("ASVS-7.1", "ASVS-7.2")
def test_a_sealed_value_opens_only_with_its_key_id_and_purpose():
    key = Key.generate()
    sealed = key.seal(b"a diagnosis", 7, "item")
    assert key.open(sealed, 7, "item") == b"a diagnosis"
    for opener, owner, purpose in [(Key.generate(), 7, "item"), (key, 8, "item"), (key, 7, "file")]:
        with pytest.raises(BrokenSeal):
            opener.open(sealed, owner, purpose)
    for length in range(len(sealed)):
        with pytest.raises(BrokenSeal):
            key.open(sealed[:length], 7, "item")


@pytest.mark.parametrize("size", [1, 16384, CHUNK_BYTES - 1, CHUNK_BYTES, 3 * CHUNK_BYTES + 5])
def test_a_blob_streams_back_unchanged(tmp_path, size):
    store, data = BlobStore(tmp_path), os.urandom(size)
    blob = store.stage(data[start : start + 1000] for start in range(0, size, 1000))
    store.keep([blob.id])
    chunks = list(store.read(blob.id, blob.key))
    assert b"".join(chunks) == data
    assert max(map(len, chunks)) <= 2 * CHUNK_BYTES


def test_a_blob_that_was_cut_short_never_reads_as_whole(tmp_path):
    store = BlobStore(tmp_path)
    blob = store.stage([os.urandom(100_000)])
    store.keep([blob.id])
    os.truncate(store.path(blob.id), 56 + 2 * (16384 + 16))  # Exactly between two chunks.
    with pytest.raises(BrokenSeal):
        list(store.read(blob.id, blob.key))


def test_abandoned_uploads_are_swept_and_running_ones_are_not(tmp_path):
    store = BlobStore(tmp_path)
    store.stage([b"old"])
    (old,) = (tmp_path / "incoming").iterdir()
    os.utime(old, (0, 0))
    running = store.stage([b"new"])
    store.sweep()
    store.keep([running.id])
    assert not old.exists()


def test_the_migrations_match_the_models(installation):
    import muniment.web.app  # noqa: F401  (imports every feature's models)

    plugin_tables = [plugin.manifest.tables for plugin in installation.plugins.loaded.values()]
    for database, models in [
        (installation.database, [metadata, *filter(None, plugin_tables)]),
        (installation.vault.database, vault_metadata),
    ]:
        with database.read() as db:
            options = {"include_name": lambda name, *_: not (name or "").endswith("_version")}
            assert compare_metadata(MigrationContext.configure(db, opts=options), models) == []


def test_data_from_a_newer_version_is_refused(office, home):
    office.sql("UPDATE schema_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer version"):
        Installation.open(home)


def test_every_item_file_and_account_has_its_own_key(office):
    dossier = office.dossier()
    office.record(dossier), office.record(dossier), office.user("clerk")
    key_ids = [
        key_id
        for table in ("items", "files", "accounts")
        for (key_id,) in office.sql(f"SELECT key_id FROM {table}")
    ]
    keys = office.installation.vault.fetch(key_ids)
    assert len({key.secret for key in keys.values()}) == len(key_ids) == 14


def test_without_its_key_nothing_of_a_record_can_be_read(office, cli):
    record = office.record(office.dossier(), title="Hernia", name="hernia.txt")
    with office.installation.vault.database.write() as vault:
        for key_id in (record.key_id, office.file_of(record).key_id):
            vault.execute(sa.text("DELETE FROM keys WHERE id = :id"), {"id": key_id})
    for command in ("show", "history"):
        assert "ernia" not in cli(command, record.reference, "--json").stdout
    assert "damaged" in cli.refused("get", record.reference, "--output", "-")
    faults = cli.json("verify", status=1)["faults"]
    assert [fault.split(":")[0] for fault in faults] == [f"record {record.reference}"] * 2


def test_no_row_commits_when_its_key_cannot_be_stored(office, monkeypatch):
    dossier = office.dossier()

    def fail(*arguments):
        raise Unavailable("The vault is down.")

    monkeypatch.setattr(office.installation.vault, "store", fail)
    with pytest.raises(Unavailable):
        office.record(dossier)
    assert office.sql("SELECT id FROM items WHERE kind = 'record'") == []
    assert office.blob_files() == []
    assert office.events("record.captured") == []


def test_a_nested_change_that_fails_takes_only_its_own_rows_and_events_back(office):
    office.cls("1")
    with changing(office.operator):
        office.dossier("Kept")
        with pytest.raises(Conflict), changing(office.operator):
            office.dossier("Taken back")
            raise Conflict("No.")
    assert [event.subject.title for event in office.events("dossier.created")] == ["Kept"]
    assert len(office.sql("SELECT id FROM items WHERE kind = 'dossier'")) == 1


def test_a_change_cannot_be_logged_from_a_read(office):
    with pytest.raises(RuntimeError, match="changing"), reading(office.operator) as work:
        work.audit(ITEM_EDITED)


@pytest.mark.requirement("ASVS-9.2", "ASVS-9.5", "AV23-7.6.1")
def test_nothing_that_people_wrote_is_readable_outside_the_index(office, site, cli, home, tmp_path):
    words = {name: f"{name}{secrets.token_hex(4)}" for name in "abcdefgh"}
    scheme = office.import_scheme("S", f"1,{words['a']}\n".encode())
    dossier = office.dossier(words["b"])
    office.user(words["c"], "contributor", write=dossier, read=scheme)
    (file := tmp_path / f"{words['d']}.txt").write_text(f"The sentence of {words['e']}. " * 99)
    (captured,) = cli.json("capture", file, "--dossier", dossier.reference)
    visitor = site.visitor(words["c"])
    upload = {"files": (f"{words['f']}.txt", f"{words['g']} ".encode() * 300_000)}
    visitor.post(f"{dossier.url}/upload", {"description": words["h"]}, files=upload)
    office.catch_up()
    assert "1 result" in visitor.search(words["e"])
    digest = cli.json("show", captured["reference"])["files"][0]["sha256"]

    stored = [
        path.read_bytes()
        for path in home.path.rglob("*")
        if path.is_file() and not path.parent.name.startswith("index-")
    ]
    for database in (office.installation.database, office.installation.vault.database):
        with database.read() as db:
            for table in sa.inspect(db).get_table_names():
                stored.extend(
                    repr(tuple(row)).encode()
                    for row in db.execute(sa.text(f"SELECT * FROM {table}"))
                )
    everything = b"\n".join([*stored, *(str(path).encode() for path in home.path.rglob("*"))])
    assert dossier.reference.encode() in everything  # The search itself works.
    for secret in (*words.values(), digest):
        assert secret.encode() not in everything
        assert secret.encode("utf-16-le") not in everything
    assert bytes.fromhex(digest) not in everything
