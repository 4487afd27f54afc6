"""The keyring's shards: small, many, and rewritten only where something changes."""

import os
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from muniment.backup.format import shards
from muniment.backup.format.folder import Folder
from muniment.backup.format.keyring import Head, Keyring
from muniment.storage.tombstones import Owner, Tombstone, bury, read_tombstones
from muniment.storage.vault import WrappedKey
from tests.support.backups import office_at

SECRET = bytes(32)


def is_whole(key):
    return True


def keys(count, seed):
    numbers = random.Random(seed)
    ids = sorted(numbers.getrandbits(63) for _ in range(count))
    return [WrappedKey(one, os.urandom(61), [(os.urandom(32), one, "content")]) for one in ids]


def shard_sizes(folder):
    return {file.name: file.stat().st_size for file in folder.path.glob("keys/[0-9a-f]*[0-9a-f]")}


def write(folder, change):
    """Returns how many shards that wrote."""
    before, keyring = shard_sizes(folder), Keyring(folder)
    change(keyring)
    keyring.commit(Head())
    return len(shard_sizes(folder).keys() - before.keys())


def test_shards_grow_in_number_and_a_change_rewrites_only_what_it_touches(tmp_path):
    folder, first, day = Folder(tmp_path, SECRET), keys(40_000, 1), keys(1000, 2)
    assert write(folder, lambda keyring: keyring.add_many(first, is_whole)) > 90
    assert write(folder, lambda keyring: keyring.add_many(sorted(first + day), is_whole)) == 3
    assert write(folder, lambda keyring: keyring.add_many(first, is_whole)) == 0
    (successor,) = keys(1, 3)
    buried = Tombstone(first[7].id, Owner.ITEM, 5, successor.id, os.urandom(300))
    assert write(folder, lambda keyring: keyring.add_few([buried, successor], is_whole)) <= 3
    assert max(shard_sizes(folder).values()) < 51_000
    assert Keyring(folder).find([buried.key_id, day[0].id, 1]) == {
        buried.key_id: buried,
        day[0].id: day[0],
    }
    assert sum(1 for _ in Keyring(folder).entries()) == 41_001


def test_a_year_of_daily_backups_leaves_few_shards_to_read_for_a_key(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SHARD_BYTES", 2000)
    folder, read = Folder(tmp_path, SECRET), []
    for day in range(365):
        write(folder, lambda keyring, day=day: keyring.add_many(keys(10, day), is_whole))
    keyring = Keyring(folder)
    monkeypatch.setattr(
        folder, "read", lambda name, read_=folder.read: read.append(name) or read_(name)
    )
    assert keyring.find([keys(10, 200)[5].id]) and len(read) <= 9 < len(shard_sizes(folder)) / 20


ENTRY = st.builds(WrappedKey, st.integers(1, 40), st.just(b"key"), st.just([])) | st.builds(
    Tombstone, st.integers(1, 40), st.just(Owner.FILE), st.just(1), *[st.none()] * 3
)


@given(st.lists(st.tuples(st.booleans(), st.lists(ENTRY, max_size=15)), max_size=8))
def test_it_holds_what_was_added_and_a_tombstone_always_wins(tmp_path_factory, writes):
    folder, expected = Folder(tmp_path_factory.mktemp("keyring"), SECRET), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shards, "SHARD_BYTES", 40)
        for is_many, entries in writes:
            add = Keyring.add_many if is_many else Keyring.add_few
            ordered = sorted(entries, key=lambda entry: entry[0])
            write(folder, lambda keyring, add=add, ordered=ordered: add(keyring, ordered, is_whole))
            for entry in entries:
                if not isinstance(expected.get(entry[0]), Tombstone):
                    expected[entry[0]] = entry
            assert list(Keyring(folder).entries()) == [expected[one] for one in sorted(expected)]
            assert Keyring(folder).find(range(50)) == expected


def test_a_tombstone_carries_a_long_history_through_a_backup_and_a_restore(
    office, cli, record, target, restore
):
    cli("backup", target)
    buried = Tombstone(12345, Owner.ITEM, 678, record.key_id, b"values", os.urandom(200_000))
    with office.installation.database.write() as db:
        bury(db, [buried], None)
    cli("backups", "check", target)
    with office_at(restore()) as there, there.installation.database.read() as db:
        assert list(read_tombstones(db)) == [buried]
