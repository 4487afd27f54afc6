"""Looking for what a destruction must have taken, without the product's own checks."""

import tantivy

from muniment.backup.format.open_target import open_with_master_key
from muniment.storage.master_key import read_master_key


def files_with(needle, *folders):
    paths = (path for folder in folders for path in folder.rglob("*") if path.is_file())
    return [path for path in paths if needle in path.read_bytes() or needle in bytes(path)]


def index_terms(home, prefix):
    """From the term dictionary of every generation, whether its document is deleted or not."""
    return [
        term
        for folder in (home.derived / "search").glob("index-*")
        for field in ("title", "details", "body")
        for term, _ in tantivy.Index.open(str(folder)).searcher().terms_with_prefix(field, prefix)
    ]


def keyring_of(target, home):
    """Its entries by key id."""
    _, backup = open_with_master_key(target, read_master_key(home.master_key))
    return {entry[0]: entry for entry in backup.keyring.entries()}


def state_of(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
        for path in (folder, *folder.rglob("*"))
    }
