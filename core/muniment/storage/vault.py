"""The vault: every item's key and the keyed look-up tokens, in a database of their own."""

import hmac
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass

import sqlalchemy as sa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from muniment.errors import SetupError
from muniment.ids import NO_ID, new_id
from muniment.storage.database import Database
from muniment.storage.schema import Id, among, id_column, new_metadata
from muniment.storage.sealing import KEY_BYTES, BrokenSeal, Key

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


@dataclass(frozen=True, slots=True)
class Token:
    """Finds `owner_id` by a value that is stored nowhere. It lives as long as the key does."""

    kind: str
    digest: bytes
    owner_id: int
    key_id: int


def _unwrap_root(rows: Iterable[tuple[int, bytes]], master: Key) -> tuple[int, bytes]:
    for installation_id, wrapped in rows:
        with suppress(BrokenSeal):
            return installation_id, master.open(wrapped, installation_id, "root")
    raise SetupError(
        "This master key does not open the vault: it belongs to another installation, "
        "or it has been replaced."
    )


class Vault:
    """Keys are read for each use and never cached, so a deleted key is gone in every process."""

    def __init__(self, database: Database, master: Key) -> None:
        self.database = database
        with database.read() as connection:
            self.installation_id, self._root = _unwrap_root(
                [(row.installation_id, row.wrapped) for row in connection.execute(root.select())],
                master,
            )
        self._wrapper = Key(NO_ID, self.derive("keys"))
        self._token_secret = self.derive("tokens")
        self.installation_key = Key(self.installation_id, self.derive("installation"))
        """Seals what belongs to no item or person, such as the settings."""

    @classmethod
    def create(cls, database: Database, master: Key) -> "Vault":
        installation_id = new_id()
        wrapped = master.seal(os.urandom(KEY_BYTES), installation_id, "root")
        with database.write() as connection:
            connection.execute(
                root.insert().values(installation_id=installation_id, wrapped=wrapped)
            )
        return cls(database, master)

    def admit_master(self, master: Key) -> bytes:
        """Let another master key open the vault too. Returns the root key as wrapped by it."""
        wrapped = master.seal(self._root, self.installation_id, "root")
        with self.database.write() as connection:
            connection.execute(
                root.insert().values(installation_id=self.installation_id, wrapped=wrapped)
            )
        return wrapped

    def drop_other_masters(self, wrapped: bytes) -> None:
        with self.database.write() as connection:
            connection.execute(root.delete().where(root.c.wrapped != wrapped))

    def count_masters(self) -> int:
        with self.database.read() as connection:
            return len(connection.execute(root.select()).all())

    def derive(self, purpose: str) -> bytes:
        """A secret for one purpose, which follows from the root key."""
        info = f"muniment:{purpose}".encode()
        return HKDF(SHA256(), KEY_BYTES, salt=None, info=info).derive(self._root)

    def digest(self, kind: str, value: str) -> bytes:
        return hmac.digest(self._token_secret, f"{kind}:{value}".encode(), "sha256")

    def store(self, new_keys: Collection[Key], new_tokens: Collection[Token] = ()) -> None:
        """Durable when it returns."""
        with self.database.write(alone=False) as connection:
            if new_keys:
                connection.execute(
                    keys.insert(),
                    [
                        {"id": key.id, "wrapped": self._wrapper.seal(key.secret, key.id, "key")}
                        for key in new_keys
                    ],
                )
            if new_tokens:
                connection.execute(tokens.insert(), [asdict(token) for token in set(new_tokens)])

    def fetch(self, key_ids: Iterable[int]) -> dict[int, Key]:
        """The keys that are there and whole, by id."""
        with self.database.read() as connection:
            rows = connection.execute(sa.select(keys).where(among(keys.c.id, key_ids))).all()
        found = {}
        for key_id, wrapped in rows:
            try:
                found[key_id] = Key(key_id, self._wrapper.open(wrapped, key_id, "key"))
            except BrokenSeal:
                continue
        return found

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
