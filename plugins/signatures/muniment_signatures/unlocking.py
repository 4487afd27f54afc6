"""A readable copy of an encrypted file, for named users only. The password is not kept."""

from collections.abc import Collection
from dataclasses import replace

from muniment.sdk import N_, Conflict, Invalid
from muniment.sdk.access import (
    READ_RECORDS,
    Actor,
    Right,
    grant,
    require_permission,
    system_actor,
    users_with,
)
from muniment.sdk.audit import Mention, names_of
from muniment.sdk.jobs import WorkerFailed
from muniment.sdk.records import (
    PDF,
    Details,
    Item,
    Kind,
    LinkKind,
    NewRecord,
    Place,
    Staging,
    StoredFile,
    capture_derived,
    content_of,
    files_of,
    get_item,
    standing_dossier,
    steward,
    visible_ids,
)
from muniment.sdk.storage import Work, changing, reading
from muniment_signatures.checking import checks_of
from muniment_signatures.declarations import NOT_UNLOCKED, UNLOCK, UNLOCKED
from muniment_signatures.engine.decrypting import unlock_office_file, unlock_pdf
from muniment_signatures.engine.values import Unlocked

_PLACE = Place("UNLOCKED", N_("Readable copies"))
_LONGEST_PASSWORD = 1000


def locked_files(actor: Actor, record: Item) -> list[StoredFile]:
    locked = {one.file_id for one in checks_of(actor, record) if one.finding.encrypted}
    return (
        [one for one in files_of(actor, [record.id])[record.id] if one.id in locked]
        if locked
        else []
    )


def possible_readers(actor: Actor, record: Item) -> list[Actor]:
    """Those who may see the encrypted record."""
    require_permission(actor, UNLOCK)
    users = users_with(system_actor(actor.installation), READ_RECORDS)
    return [one for one in users if visible_ids(one, [record.id])]


def _decrypted(actor: Actor, record: Item, file: StoredFile, password: str) -> Unlocked:
    with reading(actor) as work:
        data = b"".join(content_of(work, file))
    function = unlock_pdf if file.media_type == PDF else unlock_office_file
    try:
        opened = actor.installation.workers.run(
            function, data, password[:_LONGEST_PASSWORD], returns=Unlocked
        )
    except WorkerFailed:
        raise Conflict(
            "This kind of encryption cannot be taken off here, or the file is damaged."
        ) from None
    if not opened.content:
        with reading(actor) as work:
            work.audit(NOT_UNLOCKED, record, new={"file": file.name})
        raise Invalid("This password does not open the file.", field="password")
    return opened


def unlock(
    actor: Actor, record_id: int, file_id: int | None, password: str, reader_ids: Collection[int]
) -> Item:
    """The copy is a record of its own. It keeps the original's protection, and goes with it."""
    record = get_item(actor, record_id, Kind.RECORD)
    possible = {one.id for one in possible_readers(actor, record)}
    if not (files := [one for one in locked_files(actor, record) if file_id in (None, one.id)]):
        raise Conflict("%(item)s has no file that is known to be encrypted.", item=record.label)
    readers = {*reader_ids, *({actor.id} & possible)}
    if barred := readers - possible:
        name = names_of(actor, barred)[min(barred)]
        raise Invalid(
            "%(name)s may not see %(item)s.", field="readers", name=name, item=record.label
        )
    if not readers:
        raise Invalid("Name users who may see %(item)s.", field="readers", item=record.label)
    opened = _decrypted(actor, record, files[0], password)

    def finish(work: Work, copy: Item) -> None:
        for reader_id in readers:
            grant(work.actor, copy.id, reader_id, Right.READ)
        told = {
            "file": files[0].name,
            N_("Algorithm"): opened.algorithm,
            N_("Key length in bits"): opened.bits,
            N_("Readers"): [Mention.of_account(one) for one in sorted(readers)],
        }
        work.audit(UNLOCKED, record, new=told, other_id=copy.id)

    with changing(keeper := steward(actor)) as work:
        holder = standing_dossier(work, _PLACE)
    with Staging(actor) as staging:
        details = replace(Details.of(record), description="", type_id=None, fields={}, keywords=())
        new = NewRecord([staging.add(files[0].name, [opened.content])], details)
        return capture_derived(keeper, record.id, LinkKind.RENDITION, holder.id, new, finish)
