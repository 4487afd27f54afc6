"""Whether the log is still what was written."""

from collections.abc import Iterator

from muniment.audit import chain
from muniment.audit.checkpoint import LogAltered, read_checkpoint
from muniment.audit.models import head
from muniment.installation import Installation


def log_faults(installation: Installation) -> Iterator[str]:
    # Read before the snapshot is taken: a running server may move the checkpoint on meanwhile.
    try:
        signed = read_checkpoint(installation)
    except LogAltered as error:
        signed = None
        yield str(error)
    with installation.database.read() as db:
        last = chain.start_of(db, installation.id)
        for step in chain.walk(db, last):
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
        missing = chain.name_events(last.number + 1, signed.number)
        yield f"{missing}: missing; the log was cut short behind its signed checkpoint"
    elif stored and isinstance(stored.number, int) and last.number < stored.number:
        yield f"{chain.name_events(last.number + 1, stored.number)}: missing from the end"
    elif not stored or (stored.number, stored.hash) != last:
        yield f"audit log: its head does not point at its last event, {last.number}"
