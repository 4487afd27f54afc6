"""Whether every item, file and blob is whole and stands where it should."""

from collections.abc import Iterator

import sqlalchemy as sa

from muniment.access.class_tree import read_class_tree
from muniment.access.security_labels import all_guards
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    CLASS_CREATED,
    DOSSIER_CREATED,
    PART_RESTORED,
    RECORD_CAPTURED,
    SCHEME_CREATED,
    VOLUME_OPENED,
)
from muniment.kernel.unit_of_work import reading
from muniment.records.items.item import WITNESS, open_sealed, witness_of
from muniment.storage.column_types import among
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import Kind, State, components, files, items, versions

_BATCH = 500
_NAME = sa.func.coalesce(items.c.reference, items.c.code)


def structure_faults(actor: Actor) -> Iterator[str]:
    parent, twin = items.alias("parent"), items.alias("twin")

    def same(column: str, expected: sa.ColumnElement[int] | None) -> sa.ColumnElement[bool]:
        return items.c[column].is_not_distinct_from(expected)

    scheme_of_parent = sa.func.coalesce(parent.c.scheme_id, parent.c.id)
    places = {
        Kind.SCHEME: [same("parent_id", None), same("class_id", None), same("dossier_id", None)],
        Kind.CLASS: [
            parent.c.kind.in_([Kind.SCHEME, Kind.CLASS]),
            same("scheme_id", scheme_of_parent),
            same("class_id", None),
            same("dossier_id", None),
        ],
        Kind.DOSSIER: [
            parent.c.kind == Kind.CLASS,
            same("class_id", parent.c.id),
            same("dossier_id", None),
        ],
        Kind.VOLUME: [
            parent.c.kind.in_([Kind.DOSSIER, Kind.STUB]),
            same("class_id", parent.c.class_id),
            same("dossier_id", parent.c.id),
            same("unit_id", parent.c.unit_id),
        ],
        Kind.RECORD: [
            # In an older backup, what was moved out before a destruction still stands in the stub.
            parent.c.kind.in_([Kind.DOSSIER, Kind.VOLUME, Kind.STUB]),
            same("class_id", parent.c.class_id),
            same("dossier_id", sa.func.coalesce(parent.c.dossier_id, parent.c.id)),
            same("unit_id", parent.c.unit_id),
        ],
        Kind.STUB: [same("class_id", sa.func.coalesce(parent.c.class_id, parent.c.id))],
    }
    placed = sa.or_(*(sa.and_(items.c.kind == kind, *rules) for kind, rules in places.items()))
    checks = {
        "its place in the scheme is inconsistent": sa.func.coalesce(placed, False).is_(False),
        "it is open, but what holds it is closed": (items.c.state == State.OPEN)
        & (parent.c.state == State.CLOSED)
        & items.c.kind.in_([Kind.CLASS, Kind.VOLUME]),
        "another class of its scheme has the same code": (items.c.state == State.OPEN)
        & sa.exists().where(
            twin.c.scheme_id == items.c.scheme_id,
            twin.c.code == items.c.code,
            twin.c.state == State.OPEN,
            twin.c.id != items.c.id,
        ),
        "it has no version": (items.c.kind == Kind.RECORD)
        & ~sa.exists().where(versions.c.record_id == items.c.id),
        "one of its components has no file": sa.exists().where(
            components.c.record_id == items.c.id,
            ~sa.exists().where(
                files.c.id == components.c.file_id, files.c.record_id == components.c.record_id
            ),
        ),
        "one of its files is in no version": sa.exists().where(
            files.c.record_id == items.c.id, ~sa.exists().where(components.c.file_id == files.c.id)
        ),
    }
    named = sa.select(items.c.kind, _NAME).outerjoin(parent, parent.c.id == items.c.parent_id)
    with reading(actor) as work:
        for fault, condition in checks.items():
            for kind, name in work.db.execute(named.where(condition)).all():
                yield f"{kind} {name}: {fault}"
        in_dossier = named.add_columns(
            items.c.outer_guard_id, parent.c.guard_id, parent.c.outer_guard_id
        )
        guarded = sa.func.coalesce(
            items.c.outer_guard_id, parent.c.guard_id, parent.c.outer_guard_id
        )
        known = all_guards(work)
        for kind, name, *ids in work.db.execute(
            in_dossier.where(items.c.dossier_id.is_not(None), guarded.is_not(None))
        ):
            own, *theirs = (known.get(guard_id, frozenset()) for guard_id in ids)
            if own != theirs[0] | theirs[1]:
                yield f"{kind} {name}: it lacks the protection of its dossier or volume"
        rooted = read_class_tree(work).parents
        classes = sa.select(items.c.id, items.c.code).where(items.c.kind == Kind.CLASS)
        for class_id, code in work.db.execute(classes).all():
            if class_id not in rooted:
                yield f"class {code}: no path leads from it to a scheme"


def seal_faults(actor: Actor) -> Iterator[str]:
    last = 0
    while True:
        with reading(actor) as work:
            query = sa.select(items).where(items.c.id > last).order_by(items.c.id).limit(_BATCH)
            rows = work.db.execute(query).all()
            keys = work.keys(row.key_id for row in rows)
        if not rows:
            return
        last = rows[-1].id
        for row in rows:
            name = f"{row.kind} {row.reference or row.code}"
            if (values := open_sealed(row.id, row.sealed, keys.get(row.key_id))) is None:
                yield f"{name}: its key is missing or its sealed values changed"
            elif values[WITNESS] != witness_of(row):
                yield f"{name}: its reference, state, place, guard or date is not what was sealed"


def existence_faults(actor: Actor) -> Iterator[str]:
    """Items that the log knows and the database lacks, and the other way round."""
    births = (SCHEME_CREATED, CLASS_CREATED, DOSSIER_CREATED, VOLUME_OPENED, RECORD_CAPTURED)
    born = events.c.action.in_([action.name for action in births])
    logged = sa.select(events.c.subject_id).where(born)
    partly_restored = sa.select(sa.func.coalesce(sa.func.max(events.c.number), 0)).where(
        events.c.action == PART_RESTORED.name
    )
    lost = sa.select(events.c.number, events.c.action).where(
        born,
        events.c.number > partly_restored.correlate(None).scalar_subquery(),
        ~sa.exists().where(events.c.subject_id == items.c.id),
    )
    unlogged = sa.select(items.c.id).except_(logged)
    with reading(actor) as work:
        for number, action in work.db.execute(lost).all():
            yield f"the {action.partition('.')[0]} of audit event {number}: missing"
        strangers = among(items.c.id, work.db.scalars(unlogged))
        for kind, name in work.db.execute(sa.select(items.c.kind, _NAME).where(strangers)).all():
            yield f"{kind} {name}: no audit event made it"
