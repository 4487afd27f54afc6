"""Destructions that must wait, because a disk knew of a hold or of records that we did not."""

import sqlalchemy as sa

from muniment.backup.find_absent_records import absent_in_stubs
from muniment.backup.format.keyring_v1 import AnyKeyring
from muniment.backup.targets import Target
from muniment.base.messages import Message
from muniment.base.text import some_of
from muniment.kernel.audit_actions import HOLD_RESTORED
from muniment.kernel.unit_of_work import Work
from muniment.retention.destruction.absent_records import saved_by_holds
from muniment.retention.destruction.row_erasure import reopen_destruction
from muniment.storage.column_types import among
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import destructions, held_items
from muniment.storage.tombstones import tombstones
from muniment.storage.vault import WrappedKey


def _not_in(keyring: AnyKeyring, numbers: dict[int, int]) -> set[int]:
    """Of destructions by the keys that they take: those of which the keyring still has a key."""
    found = keyring.find(numbers) if numbers else {}
    return {numbers[key_id] for key_id, entry in found.items() if isinstance(entry, WrappedKey)}


def _numbers_by_key(work: Work, condition: sa.ColumnElement[bool]) -> dict[int, int]:
    query = sa.select(tombstones.c.key_id, tombstones.c.destruction).where(condition)
    return dict(work.db.execute(query).all())


def withheld_from(work: Work, keyring: AnyKeyring) -> list[int]:
    """The destructions that would take out of this keyring what is held, or what nobody saw."""
    came_from_backup = sa.exists().where(
        events.c.action == HOLD_RESTORED.name,
        events.c.subject_id == held_items.c.item_id,
        events.c.other_id == held_items.c.hold_id,
    )
    held = sa.select(held_items.c.item_id).join(items)
    held = held.where((items.c.kind == Kind.STUB) | came_from_backup)
    numbers = _numbers_by_key(work, tombstones.c.owner_id.in_(held))
    for number, absent in absent_in_stubs(work).items():
        numbers.update((one.key_id, number) for one in absent)
    if not (withheld := _not_in(keyring, numbers)):
        return []
    # A later destruction of the same item is not done while its earlier state stays readable.
    earlier = tombstones.alias()
    later = sa.select(tombstones.c.destruction).where(
        tombstones.c.owner_id == earlier.c.owner_id,
        among(earlier.c.destruction, withheld),
        tombstones.c.destruction > earlier.c.destruction,
    )
    return sorted(withheld.union(work.db.scalars(later)))


def reopen_uncleared(work: Work, target: Target, keyring: AnyKeyring) -> None:
    """A receipt cannot stay complete once we have seen a disk that still has its keys."""
    complete = sa.select(destructions.c.number).where(destructions.c.completed_at.is_not(None))
    number = tombstones.c.destruction
    behind = (number > target.cleared) | among(number, target.withheld)
    for uncleared in _not_in(keyring, _numbers_by_key(work, behind & number.in_(complete))):
        reopen_destruction(work, uncleared, [])


def withheld_message(target: Target) -> Message:
    return Message(
        "The backup in %(path)s keeps what was destroyed, because it knew of a hold or of more "
        "records. `muniment doctor` says what a records manager must decide. Releasing such a hold "
        "destroys its last copy.",
        path=target.path,
    )


def held_but_destroyed(work: Work) -> Message | None:
    """It stays a fault until a records manager has released the hold."""
    if names := saved_by_holds(work):
        return Message(
            "Destroyed here before a hold on it came to light: %(items)s. A backup that still has "
            "it keeps it until a records manager releases the hold. If you need it, first get it "
            "out of that backup with `muniment restore --fork`.",
            items=some_of(names),
        )
    return None
