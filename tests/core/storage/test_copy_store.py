import os

import pytest

from muniment.storage.copy_store import SEGMENT_BYTES, CopyStore
from muniment.storage.encryption import BrokenSeal, Key

KEY = Key.generate()


@pytest.fixture
def store(tmp_path):
    return CopyStore(tmp_path / "files", megabytes=1)


def path_of(store, name):
    return next(store.folder.glob(f"*/*/{name}"))


@pytest.mark.parametrize("size", [0, 1, SEGMENT_BYTES, SEGMENT_BYTES + 1, 3 * SEGMENT_BYTES])
def test_a_copy_comes_back_whole_and_in_pieces(store, size):
    data = os.urandom(size)
    assert store.put(KEY, 1, "a", [data[:7], data[7:]])
    assert store.get(KEY, 1, "a") == data
    with store.open(KEY, 1, "a") as file:
        assert file.seek(0, os.SEEK_END) == size
        file.seek(size // 3)
        assert file.read(size // 2) == data[size // 3 :][: size // 2]


def test_a_copy_that_was_cut_renamed_or_changed_is_not_used(store):
    for name in "abc":
        store.put(KEY, 1, name, [bytes(2 * SEGMENT_BYTES)])
    os.truncate(path_of(store, "a"), path_of(store, "a").stat().st_size // 2)
    path_of(store, "b").rename(path_of(store, "b").with_name("d"))
    assert [store.open(KEY, 1, name) for name in "ad"] == [None, None]
    with path_of(store, "c").open("r+b") as file:
        file.write(bytes(100))
    with store.open(KEY, 1, "c") as file, pytest.raises(BrokenSeal):
        file.read()
    assert not any(store.has(1, name) for name in "abcd")


def test_it_stays_within_its_limit_and_keeps_what_is_used_or_costly(store):
    store.put(KEY, 1, "costly", [bytes(100_000)], costly=True)
    for name in ("used", "unused"):
        store.put(KEY, 1, name, [bytes(100_000)])
        os.utime(path_of(store, name), (1, 1))
    for number in range(2, 30):
        CopyStore(store.folder, megabytes=1).put(KEY, number, "page", [bytes(100_000)])
        assert sum(path.stat().st_size for path in store.folder.glob("*/*/*")) <= store.limit
        if number == 8:
            assert store.get(KEY, 1, "used")
        if number == 10:
            assert (store.has(1, "used"), store.has(1, "unused")) == (True, False)
    assert store.has(1, "costly") and store.has(29, "page") and not store.has(2, "page")
    assert not store.put(KEY, 1, "huge", [bytes(store.limit // 2)])
    assert list(store.folder.glob("*/*/.*")) == []
