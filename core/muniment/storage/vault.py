"""The vault: every item's key and the keyed look-up tokens, in a database of their own."""

import hmac
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

import sqlalchemy as sa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from muniment.base.errors import SetupError, Unavailable
from muniment.base.ids import NO_ID, new_id
from muniment.storage.column_types import Id, among, among_given, given, id_column, new_metadata
from muniment.storage.database import Database
from muniment.storage.encryption import KEY_BYTES, BrokenSeal, Key

_BATCH = 5000
INHERITED_TOKEN_KEY = 1
"""In a fork, the id of the key that its original made look-up tokens with."""

vault_metadata = new_metadata()

# One row, except while the master key is being replaced.
root = sa.Table(
    "root",
    vault_metadata,
    sa.Column("installation_id", Id, nullable=False),
    sa.Column("wrapped", sa.LargeBinary, primary_key=True),
)

keys = sa.Table(
    "keys",
    vault_metadata,
    id_column(),
    sa.Column("wrapped", sa.LargeBinary, nullable=False),
)

tokens = sa.Table(
    "tokens",
    vault_metadata,
    sa.Column("digest", sa.LargeBinary, primary_key=True),
    sa.Column("owner_id", Id, primary_key=True),
    sa.Column("key_id", Id, primary_key=True, index=True),
    sa.Column("kind", sa.Text, nullable=False),
)

_KEYS = sa.select(keys).where(among_given(keys.c.id))


@dataclass(frozen=True, slots=True)
class Token:
    """Finds `owner_id` by a value that is stored nowhere. It lives as long as the key does."""

    kind: str
    digest: bytes
    owner_id: int
    key_id: int


@dataclass(frozen=True)
class RootKey:
    installation_id: int
    secret: bytes = field(repr=False)
    wrapped: bytes | None = field(default=None, repr=False)
    """The form in which it was found."""

    @classmethod
    def generate(cls) -> "RootKey":
        return cls(new_id(), os.urandom(KEY_BYTES))

    @classmethod
    def unwrap(cls, rows: Iterable[tuple[int, bytes]], master: Key) -> "RootKey | None":
        for installation_id, wrapped in rows:
            with suppress(BrokenSeal):
                return cls(installation_id, master.open(wrapped, installation_id, "root"), wrapped)
        return None

    def row_under(self, master: Key) -> dict[str, Any]:
        wrapped = master.seal(self.secret, self.installation_id, "root")
        return {"installation_id": self.installation_id, "wrapped": wrapped}

    def derive(self, purpose: str) -> bytes:
        """A secret for one purpose, which follows from the root key."""
        info = f"muniment:{purpose}".encode()
        return HKDF(SHA256(), KEY_BYTES, salt=None, info=info).derive(self.secret)

    @cached_property
    def wrapper(self) -> Key:
        """Seals each key in the vault and in the keyrings."""
        return Key(NO_ID, self.derive("keys"))

    def open_key(self, key: "WrappedKey") -> Key | None:
        try:
            return Key(key.id, self.wrapper.open(key.wrapped, key.id, "key"))
        except BrokenSeal:
            return None


class WrappedKey(NamedTuple):
    """A key as the vault holds it, with the digest, owner and kind of each of its tokens."""

    id: int
    wrapped: bytes
    tokens: list[tuple[bytes, int, str]]


class Vault:
    """Keys are read for each use and never cached, so a deleted key is gone in every process."""

    def __init__(self, database: Database, master: Key) -> None:
        self.database = database
        if (opened := RootKey.unwrap(self.wrapped_roots(), master)) is None:
            raise SetupError(
                "This master key does not open the vault: it belongs to another installation, "
                "or it has been replaced."
            )
        self._root, self.installation_id = opened, opened.installation_id
        self.derive = opened.derive
        self._wrapper = opened.wrapper
        self.installation_key = Key(self.installation_id, self.derive("installation"))
        """Seals what belongs to no item or person, such as the settings."""

    @cached_property
    def _token_secret(self) -> bytes:
        inherited = self.fetch([INHERITED_TOKEN_KEY]).get(INHERITED_TOKEN_KEY)
        return inherited.secret if inherited else self.derive("tokens")

    @classmethod
    def create(cls, database: Database, master: Key, root_key: RootKey) -> "Vault":
        """A root key from a backup keeps its form, by which we know what each target opens with."""
        row = root_key.row_under(master)
        if root_key.wrapped:
            row["wrapped"] = root_key.wrapped
        with database.write() as connection:
            connection.execute(root.insert().values(row))
        return cls(database, master)

    def wrapped_roots(self) -> list[tuple[int, bytes]]:
        with self.database.read() as connection:
            return sorted((row[0], row[1]) for row in connection.execute(root.select()))

    def admit_master(self, master: Key) -> bytes:
        """Let another master key open the vault too. Returns the root key as wrapped by it."""
        row = self._root.row_under(master)
        with self.database.write() as connection:
            connection.execute(root.insert().values(row))
        return bytes(row["wrapped"])

    def drop_other_masters(self, wrapped: bytes) -> None:
        with self.database.write() as connection:
            connection.execute(root.delete().where(root.c.wrapped != wrapped))
        with suppress(Unavailable):  # Then the next destruction does it.
            self.database.rewrite([root.name])

    def digest(self, kind: str, value: str) -> bytes:
        return hmac.digest(self._token_secret, f"{kind}:{value}".encode(), "sha256")

    def store(self, new_keys: Collection[Key], new_tokens: Collection[Token] = ()) -> None:
        """Durable when it returns."""
        with self.database.write(alone=False) as connection:
            if new_keys:
                connection.execute(
                    keys.insert(), [{"id": key.id, "wrapped": self.wrap(key)} for key in new_keys]
                )
            if new_tokens:
                insert = import_module(f"sqlalchemy.dialects.{connection.dialect.name}").insert
                rows = [asdict(token) for token in set(new_tokens)]
                connection.execute(insert(tokens).on_conflict_do_nothing(), rows)

    def fetch(self, key_ids: Iterable[int]) -> dict[int, Key]:
        """The keys that are there and whole, by id."""
        found = {}
        for key_id, wrapped in self.database.rows(_KEYS, given(key_ids)):
            try:
                found[key_id] = Key(key_id, self._wrapper.open(wrapped, key_id, "key"))
            except BrokenSeal:
                continue
        return found

    def is_whole(self, key: WrappedKey) -> bool:
        return self._root.open_key(key) is not None

    def wrap(self, key: Key) -> bytes:
        return self._wrapper.seal(key.secret, key.id, "key")

    def present(self, key_ids: Iterable[int]) -> set[int]:
        with self.database.read() as connection:
            return set(connection.scalars(sa.select(keys.c.id).where(among(keys.c.id, key_ids))))

    def delete(self, key_ids: Collection[int]) -> None:
        """With their tokens. Call it only for keys whose tombstone is committed."""
        with self.database.write(alone=False) as connection:
            connection.execute(tokens.delete().where(among(tokens.c.key_id, key_ids)))
            connection.execute(keys.delete().where(among(keys.c.id, key_ids)))

    def wipe_deleted(self) -> None:
        """Leave nothing of the deleted keys in the database's files.

        Even with `secure_delete`, SQLite can leave a copy of a row on a page that it once split.
        """
        if not self.database.rewrite([keys.name, tokens.name, root.name]):
            raise Unavailable(
                "PostgreSQL still keeps the deleted keys. End long transactions, and check that "
                "this database user owns the vault's tables."
            )

    def wrapped_keys(self, only: Collection[int] | None = None) -> Iterator[WrappedKey]:
        """In the order of their ids. It reads in short turns, since a reader stops all writers."""
        last, wanted = 0, sa.true() if only is None else among(keys.c.id, only)
        while True:
            with self.database.read() as connection:
                query = (
                    keys.select().where(keys.c.id > last, wanted).order_by(keys.c.id).limit(_BATCH)
                )
                found = {
                    key[0]: WrappedKey(key[0], key[1], []) for key in connection.execute(query)
                }
                for row in connection.execute(tokens.select().where(among(tokens.c.key_id, found))):
                    found[row.key_id].tokens.append((row.digest, row.owner_id, row.kind))
            if not found:
                return
            yield from found.values()
            last = max(found)

    def take_in(self, copies: Collection[WrappedKey]) -> None:
        """Store keys from a backup, in the place of any that are there under their ids."""
        found = [
            {"digest": digest, "owner_id": owner_id, "key_id": key.id, "kind": kind}
            for key in copies
            for digest, owner_id, kind in key.tokens
        ]
        rows = [{"id": key.id, "wrapped": key.wrapped} for key in copies]
        with self.database.write(alone=False) as connection:
            for column, new in ((keys.c.id, rows), (tokens.c.key_id, found)):
                connection.execute(
                    column.table.delete().where(among(column, (k.id for k in copies)))
                )
                if new:
                    connection.execute(column.table.insert(), new)

    def owners(self, digests: Collection[bytes]) -> dict[bytes, list[int]]:
        """Who may own each digest. A token can outlive a change that was rolled back."""
        query = sa.select(tokens.c.digest, tokens.c.owner_id).where(
            tokens.c.digest.in_(list(digests))
        )
        found: dict[bytes, list[int]] = {digest: [] for digest in digests}
        with self.database.read() as connection:
            for digest, owner_id in connection.execute(query):
                found[digest].append(owner_id)
        return found

    def shared_values(self, kind: str) -> list[set[int]]:
        """The owners of each value of this kind that has more than one."""
        of_kind = tokens.c.kind == kind
        shared = sa.select(tokens.c.digest).where(of_kind).group_by(tokens.c.digest)
        query = sa.select(tokens.c.digest, tokens.c.owner_id).where(
            tokens.c.digest.in_(shared.having(sa.func.count() > 1))
        )
        found: dict[bytes, set[int]] = {}
        with self.database.read() as connection:
            for digest, owner_id in connection.execute(query):
                found.setdefault(digest, set()).add(owner_id)
        return list(found.values())
