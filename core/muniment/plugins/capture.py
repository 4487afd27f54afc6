"""Capturing as a plugin does it: unlike a person, it may give a record its own type."""

from collections.abc import Sequence

from muniment.kernel.actor import Actor
from muniment.records.filing import capture as filing
from muniment.records.filing.capture import NewRecord
from muniment.records.items.item import Item


def capture(
    actor: Actor,
    holder_id: int,
    new_records: Sequence[NewRecord],
    *,
    reason: str = "",
    idempotency_key: str = "",
    plugin_types: bool = True,
) -> list[Item]:
    """Store new records in a dossier or volume, all or none. They are on disk when it returns.

    Authorizes: `CAPTURE_RECORDS`, and the right to write there. `reason` is for adding to what is
    closed. With the `idempotency_key` of an earlier call by this actor, nothing is stored and that
    call's records are returned. A record can have a type from `own_type`. If a person chose the
    type, pass `plugin_types=False`, so that they cannot forge another plugin's record.
    """
    return filing.capture(
        actor,
        holder_id,
        new_records,
        reason=reason,
        idempotency_key=idempotency_key,
        plugin_types=plugin_types,
    )


def rehearse_capture(
    actor: Actor, holder_id: int, new_records: Sequence[NewRecord], *, plugin_types: bool = True
) -> None:
    """Raise what `capture` would, and store nothing. Authorizes as `capture` does."""
    filing.rehearse_capture(actor, holder_id, new_records, plugin_types=plugin_types)
