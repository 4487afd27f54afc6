"""The rows that decide who may do what, what is kept, and where backups go.

They are not encrypted, so an edit in the database breaks nothing. Therefore each change notes a
digest of the rows that it touched, from before and after, in the annex of one of its events.
`audit/row_verification.py` follows those digests, and an edit shows as a break in their line.

A service does nothing for this: the unit of work sees each statement. A migration that changes
values in these tables must be followed by a new baseline.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import msgspec
import sqlalchemy as sa

from muniment.kernel.audit_annex import RowChange
from muniment.storage.column_types import among
from muniment.storage.tables import access, accounts, audit, backups, definitions, retention

_DIGEST_BYTES = 16
_WHOLE_TABLE = ""


@dataclass(frozen=True)
class Watched:
    """A table whose rows count for an area, each for the owner that a column names."""

    area: str
    table: sa.Table
    owner: str | None
    """None if the table counts as one whole."""
    columns: tuple[str, ...] = ()
    """Empty for all of them."""


WATCHED = (
    Watched("role", access.roles, "id"),
    Watched("role", access.role_rules, "role_id"),
    Watched(
        "account",
        accounts.accounts,
        "id",
        ("kind", "source", "has_second_factor", "disabled", "ends_on"),
    ),
    Watched("account", access.account_roles, "account_id"),
    Watched("account", access.account_rules, "account_id"),
    Watched("account", accounts.memberships, "user_id"),
    Watched(
        "token", accounts.api_tokens, "id", ("account_id", "scope", "expires_at", "for_plugins")
    ),
    Watched("retention", retention.appraisals, "item_id"),
    Watched("retention", retention.assignments, "item_id"),
    Watched("plugin rights", access.permission_grants, "item_id"),
    Watched("protection", access.guards, "id"),
    Watched("definition", definitions.definitions, "id"),
    Watched("audit scope", audit.scope, None),
    Watched(
        "target",
        backups.targets,
        "id",
        ("path", "scope", "every_hours", "keep_days", "cleared", "withheld"),
    ),
)
AREAS = tuple(dict.fromkeys(watched.area for watched in WATCHED))
_BY_TABLE = {watched.table.name: watched for watched in WATCHED}


@cache
def _query(watched: Watched) -> tuple[sa.Select[Any], Sequence[sa.Column[Any]]]:
    """Its owner and its columns, as they are stored: an edit may have left a value of any type."""
    table = watched.table
    columns = [table.c[name] for name in watched.columns] or list(table.columns)
    owner = table.c[watched.owner] if watched.owner else sa.literal(_WHOLE_TABLE)
    raw = (sa.type_coerce(column, sa.types.NullType()).label(None) for column in columns)
    return sa.select(owner, *raw), columns


def _comparable(column: sa.Column[Any], value: object) -> object:
    """The same on SQLite and PostgreSQL, so that a move or a restore changes no digest."""
    if isinstance(column.type, sa.JSON) and isinstance(value, str):
        with suppress(ValueError):
            return json.loads(value)
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, date):
        return value.isoformat()
    return value


def digests(db: sa.Connection, area: str, owners: Collection[int] | None) -> dict[str, bytes]:
    """Return the digest of each owner that has rows in this area. With None, of all owners."""
    lines: dict[str, list[bytes]] = defaultdict(list)
    for watched in WATCHED:
        if watched.area != area:
            continue
        query, columns = _query(watched)
        if owners is not None:
            query = query.where(among(query.selected_columns[0], owners))
        rows: Sequence[Sequence[Any]] = db.execute(query).all()
        for owner, *stored in rows:
            values = {}
            for column, value in zip(columns, stored, strict=True):
                # Empty ones are left out, so that a migration can add a column.
                if (comparable := _comparable(column, value)) is not None:
                    values[str(column.name)] = comparable
            line = msgspec.msgpack.encode([str(watched.table.name), values], order="sorted")
            lines[str(owner)].append(line)
    return {
        owner: hashlib.sha256(b"".join(sorted(own))).digest()[:_DIGEST_BYTES]
        for owner, own in lines.items()
    }


class RowWatcher:
    """Notes how the watched rows were before one transaction first wrote to them."""

    def __init__(self, db: sa.Connection) -> None:
        self._db = db
        self._before: dict[str, dict[str, bytes]] = defaultdict(dict)
        self._whole_areas: set[str] = set()
        sa.event.listen(db, "before_execute", self._before_statement)

    def _before_statement(
        self,
        db: sa.Connection,
        statement: object,
        many: Sequence[Mapping[str, Any]],
        single: Mapping[str, Any],
        options: object,
    ) -> None:
        if not isinstance(statement, sa.Insert | sa.Update | sa.Delete):
            return
        watched = _BY_TABLE.get(getattr(statement.table, "name", ""))
        if watched is None or watched.area in self._whole_areas:
            return
        before = self._before[watched.area]
        owners = self._owners(watched, statement, many or [single])
        if owners is None:
            self._before[watched.area] = digests(db, watched.area, None) | before
            self._whole_areas.add(watched.area)
        elif untouched := [owner for owner in owners if str(owner) not in before]:
            found = digests(db, watched.area, untouched)
            for owner in map(str, untouched):
                before[owner] = found.get(owner, b"")

    def _owners(
        self,
        watched: Watched,
        statement: sa.Insert | sa.Update | sa.Delete,
        parameters: Sequence[Mapping[str, Any]],
    ) -> set[int] | None:
        """Whose rows the statement is about to write. None if that cannot be told."""
        if watched.owner is None:
            return None
        owners: set[Any] = set()
        if isinstance(statement, sa.Insert):
            inline = statement.compile(self._db).params.get(watched.owner)
            owners.update(given.get(watched.owner, inline) for given in parameters)
        elif statement.whereclause is not None:
            query = sa.select(statement.table.c[watched.owner]).where(statement.whereclause)
            for given in parameters:
                owners.update(self._db.scalars(query, given))
        else:
            return None
        return owners if all(isinstance(owner, int) for owner in owners) else None

    def take_changes(self) -> list[RowChange]:
        """Return what differs now, and start again from here."""
        changes = []
        for area, before in self._before.items():
            if area in self._whole_areas:
                after = digests(self._db, area, None)
            else:
                after = digests(self._db, area, list(map(int, before))) if before else {}
            for owner in before | after:
                old, new = before.get(owner, b""), after.get(owner, b"")
                if old != new:
                    changes.append(RowChange(area, owner, old, new))
        self._before.clear()
        self._whole_areas.clear()
        return changes
