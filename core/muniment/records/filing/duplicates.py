"""Finding a file that is in a dossier already. Only what the actor may see counts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.access.visibility import visibility_of
from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import OVERSEE_FILING
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.files.staging import CONTENT_TOKEN, StagedFile
from muniment.records.files.stored_files import newest_files
from muniment.records.items.filing_policy import Duplicates, policy_of
from muniment.records.items.item import Item, visible_items
from muniment.storage.column_types import among
from muniment.storage.tables.items import items


def _holding(work: Work, dossier_id: int | None, digests: Iterable[str]) -> dict[str, list[str]]:
    """For each content hash, the references of the dossier's records that have it, oldest first."""
    owners = work.token_owners(CONTENT_TOKEN, digests)
    candidates = {owner for found in owners.values() for owner in found}
    if not candidates:
        return {digest: [] for digest in owners}
    query = sa.select(items.c.id, items.c.dossier_id, items.c.created_at, items.c.reference)
    rows = work.db.execute(query.where(among(items.c.id, candidates), visibility_of(work).sql()))
    here = {row.id: (row.created_at, row.reference) for row in rows if row.dossier_id == dossier_id}
    return {
        digest: [
            reference for _, reference in sorted(here[one] for one in set(found) & here.keys())
        ]
        for digest, found in owners.items()
    }


def refused_duplicates(
    actor: Actor, holder: Item, groups: Sequence[Sequence[StagedFile]]
) -> Mapping[int, Invalid]:
    """If the policy refuses duplicates: the error for each group of files that has one."""
    with reading(actor) as work:
        if policy_of(work).duplicates is not Duplicates.REFUSE:
            return {}
        digests = [file.blob.sha256 for group in groups for file in group]
        known = _holding(work, holder.dossier_id or holder.id, digests)
    refused = {}
    for position, group in enumerate(groups):
        if twin := next((file for file in group if known[file.blob.sha256]), None):
            refused[position] = Invalid(
                "%(name)s was not stored: it is in this dossier already, as %(other)s.",
                field="files",
                name=twin.name,
                other=known[twin.blob.sha256][0],
            )
        else:
            for file in group:
                known[file.blob.sha256].append(file.name)
    return refused


def duplicate_warnings(actor: Actor, records: Sequence[Item]) -> dict[int, Message]:
    """If the policy warns: for each new record, all of one dossier, that repeats an older one."""
    with reading(actor) as work:
        if not records or policy_of(work).duplicates is not Duplicates.WARN:
            return {}
        files = newest_files(work, [record.id for record in records])
        digests = [file.sha256 for stored in files.values() for file in stored]
        known = _holding(work, records[0].dossier_id, digests)
    return {
        record.id: Message(
            "%(name)s was in this dossier already, as %(other)s.", name=file.name, other=first
        )
        for record in records
        for file in files[record.id]
        if (first := next(iter(known[file.sha256]), record.reference)) != record.reference
    }


def duplicate_groups(actor: Actor) -> list[list[Item]]:
    """Each set of records in one dossier that share a file, oldest first."""
    with reading(actor) as work:
        require(work, OVERSEE_FILING)
        shared = work.installation.vault.shared_values(CONTENT_TOKEN)
        found = visible_items(work, {owner for owners in shared for owner in owners})
    groups: set[tuple[tuple[datetime, str, int], ...]] = set()
    for owners in shared:
        by_dossier = defaultdict(list)
        for record in (found[owner] for owner in owners if owner in found):
            by_dossier[record.dossier_id].append((record.created_at, record.label, record.id))
        groups.update(tuple(sorted(twins)) for twins in by_dossier.values() if len(twins) > 1)
    return [[found[record_id] for _, _, record_id in group] for group in sorted(groups)]
