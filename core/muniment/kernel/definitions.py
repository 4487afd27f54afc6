"""Small sealed documents that configure the product: settings, vocabularies and types.

Each is a frozen dataclass, stored whole as JSON and cached until any of them changes.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, ClassVar, TypeVar

import msgspec

from muniment.base.errors import Invalid, Outdated
from muniment.base.ids import NO_ID, new_id
from muniment.base.text import clean_line, within
from muniment.kernel.audit_actions import SETTINGS_CHANGED
from muniment.kernel.unit_of_work import Work
from muniment.storage.encryption import Key
from muniment.storage.tables.definitions import definitions

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

NAME_LENGTH = 200
STAMP = "stamp.definitions"


@dataclass(frozen=True, kw_only=True)
class Definition:
    """The base of a small encrypted document that configures something. Give it a `KIND`."""

    KIND: ClassVar[str]

    id: int = NO_ID
    key_id: int = NO_ID
    revision: int = 0


@dataclass(frozen=True, kw_only=True)
class Named(Definition):
    """A `Definition` of which there can be many, each with a name."""

    name: str
    description: str = ""

    @property
    def owner(self) -> str:
        """Names need to differ only among those of one owner."""
        return ""


D = TypeVar("D", bound=Definition)
N = TypeVar("N", bound=Named)


def load_all(work: Work, kind: type[D]) -> Mapping[int, D]:
    """Return all definitions of a kind, by id. Does not authorize."""

    def read() -> dict[int, D]:
        rows = work.db.execute(definitions.select().where(definitions.c.kind == kind.KIND)).all()
        work.keys(row.key_id for row in rows)
        opened = {row.id: work.key(row.key_id).open(row.sealed, row.id, kind.KIND) for row in rows}
        return {row_id: msgspec.json.decode(data, type=kind) for row_id, data in opened.items()}

    return work.cached(STAMP, kind.KIND, read)


def by_name(work: Work, kind: type[N]) -> list[N]:
    """Return all definitions of a kind, in order of name. Does not authorize."""
    return sorted(load_all(work, kind).values(), key=lambda one: one.name.casefold())


def free_name(work: Work, wanted: Named) -> str:
    """Return a definition's cleaned name, or raise `Invalid` if it is empty or taken.

    Does not authorize.
    """
    if not (name := within(clean_line(wanted.name), NAME_LENGTH, "name")):
        raise Invalid("Enter a name.", field="name")
    for other in load_all(work, type(wanted)).values():
        is_rival = other.id != wanted.id and other.owner == wanted.owner
        if is_rival and other.name.casefold() == name.casefold():
            raise Invalid("The name %(name)s is taken. Choose another.", field="name", name=name)
    return name


def store(work: Work, definition: D, key: Key | None = None) -> D:
    """Store a definition. Its `revision` must be the one that it was loaded with, or 0 if it is
    new.

    It has a key of its own, unless `key` names one to encrypt it with. Does not authorize or audit.
    """
    stored = load_all(work, type(definition)).get(definition.id)
    if definition.revision != (stored.revision if stored else 0):
        raise Outdated(
            "Someone changed this after you opened it. Open it again and repeat your change."
        )
    key = key or (work.key(stored.key_id) if stored else work.add_key())
    row_id = stored.id if stored else new_id()
    saved = replace(definition, id=row_id, key_id=key.id, revision=definition.revision + 1)
    sealed = key.seal(msgspec.json.encode(saved), row_id, saved.KIND)
    work.db.execute(definitions.delete().where(definitions.c.id == row_id))
    work.db.execute(
        definitions.insert().values(id=row_id, kind=saved.KIND, key_id=key.id, sealed=sealed)
    )
    work.renew(STAMP)
    return saved


def remove(work: Work, definition: Definition) -> None:
    """Remove a definition. Its key stays, so that the events about it can still be read.

    Does not authorize.
    """
    work.db.execute(definitions.delete().where(definitions.c.id == definition.id))
    work.renew(STAMP)


def differences(
    old: "DataclassInstance", new: "DataclassInstance", *left_out: str
) -> tuple[dict[str, object], dict[str, object]]:
    """Return the old and the new values of the attributes that differ, for an audit event."""
    before, after = asdict(old), asdict(new)
    skipped = {"id", "key_id", "revision", *left_out}
    names = [name for name in after if name not in skipped and before[name] != after[name]]
    return {name: before[name] for name in names}, {name: after[name] for name in names}


def load_settings(work: Work, kind: type[D]) -> D:
    """Return the one definition of a kind, or its defaults. Does not authorize."""
    return next(iter(load_all(work, kind).values()), None) or kind()


def store_settings(work: Work, settings: D, *secrets: str) -> D:
    """Store the one definition of a kind, and log what changed, without the value of a secret.

    Does not authorize.
    """
    before = load_settings(work, type(settings))
    saved = store(work, replace(settings, id=before.id))
    old, new = differences(before, saved)
    for name in new.keys() & secrets:
        old[name], new[name] = "•••", "•••"
    if new:
        work.audit(SETTINGS_CHANGED, old=old, new=new)
    return saved
