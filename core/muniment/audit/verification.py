"""Whether the log is still what was written."""

from collections.abc import Iterator

from muniment.kernel import audit_chain
from muniment.kernel.audit_checkpoint import LogAltered, read_checkpoint
from muniment.kernel.installation import Installation
from muniment.storage.tables.audit import head


def log_faults(installation: Installation) -> Iterator[str]:
    # Read before the snapshot is taken: a running server may move the checkpoint on meanwhile.
    try:
        signed = read_checkpoint(installation)
    except LogAltered as error:
        signed = None
        yield str(error)
    with installation.database.read() as db:
        last = audit_chain.start_of(db, installation.id)
        for step in audit_chain.walk(db, last):
            last = step.link
            if step.fault:
                yield step.fault
            if signed and last.number == signed.number and last.hash != signed.hash:
                yield (
                    f"audit event {last.number}: differs from the signed checkpoint, "
                    "so the log was rewritten at or before it"
                )
        stored = db.execute(head.select()).first()
    if signed and last.number < signed.number:
        missing = audit_chain.name_events(last.number + 1, signed.number)
        yield f"{missing}: missing; the log was cut short behind its signed checkpoint"
    elif stored and isinstance(stored.number, int) and last.number < stored.number:
        yield f"{audit_chain.name_events(last.number + 1, stored.number)}: missing from the end"
    elif not stored or (stored.number, stored.hash) != last:
        yield f"audit log: its head does not point at its last event, {last.number}"
