"""Where plugins file their own records: a class each, in a scheme that is made when needed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from muniment.classification.reorganisation import Name, add_class
from muniment.classification.schemes import import_scheme
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import RECORD_CAPTURED
from muniment.kernel.permissions import Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.access.inherited_protection import add_demands
from muniment.records.files.staging import StagedFile
from muniment.records.files.versions import NewVersion, insert_versions
from muniment.records.items.item import Item, insert_items, new_item, stored_item
from muniment.records.items.reference_numbers import id_of_code, next_references
from muniment.records.metadata.details import note_fields
from muniment.records.metadata.types import ItemType
from muniment.retention.appraisal import Appraisal, appraise
from muniment.retention.retention_lists import create_list, find_list, save_rule
from muniment.retention.rules import Decision, Rule
from muniment.storage.tables.access import ACCESS_STAMP, permission_grants
from muniment.storage.tables.items import Kind, State
from muniment.storage.tables.retention import Precedence

SYSTEM_SCHEME = "MUNIMENT"


def system_class(
    system: Actor,
    code: str,
    title: str,
    *only_with: Permission,
    rights: Mapping[Permission, Right] | None = None,
) -> Item:
    """Return the class `MUNIMENT/<code>`, and make it if need be. A `Place` does this for you.

    Only the holders of a permission in `rights` have any on it. Whatever is granted, all in it
    stays hidden from those who lack a permission of `only_with`. Does not authorize: pass the
    system.
    """
    with changing(system) as work:
        found = id_of_code(work, f"{SYSTEM_SCHEME}/{code}")
        if not found or (item := stored_item(work, found)).state is not State.OPEN:
            scheme_id = (
                id_of_code(work, SYSTEM_SCHEME)
                or import_scheme(system, SYSTEM_SCHEME, "Muniment").id
            )
            item = add_class(system, scheme_id, Name(code, title))
        own = permission_grants.c.item_id == item.id
        wanted = {(item.id, one.name, right.value) for one, right in (rights or {}).items()}
        if wanted != set(map(tuple, work.db.execute(permission_grants.select().where(own)))):
            work.db.execute(permission_grants.delete().where(own))
            for row in wanted:
                work.db.execute(permission_grants.insert().values(row))
            work.renew(ACCESS_STAMP)
        return add_demands(work, item, frozenset(one.name for one in only_with))


def system_rule(system: Actor, wanted: Rule) -> int:
    """Add or update the rule with this code in the list `MUNIMENT`, and return its id.

    Authorizes: `MANAGE_RETENTION`; pass the system.
    """
    with changing(system):
        own = find_list(system, SYSTEM_SCHEME) or create_list(system, SYSTEM_SCHEME, "Muniment", [])
        before = next((rule for rule in own.rules if rule.code == wanted.code), wanted)
        if (wanted := replace(wanted, id=before.id)) not in own.rules:
            own = save_rule(system, own.id, None, wanted)
        return next(rule.id for rule in own.rules if rule.code == wanted.code)


def keep_permanently(system: Actor, item_id: int) -> None:
    """Give an item the rule to keep it for good, which nothing in it can shorten.

    Authorizes as `appraise` does: pass the system.
    """
    rule_id = system_rule(system, Rule(code="permanent", action=Decision.KEEP))
    appraise(system, item_id, None, Appraisal((rule_id,), Precedence.BINDING))


def file_records(
    work: Work, dossier: Item, kind: ItemType, values: Sequence[Mapping[str, str]], title: str = ""
) -> list[Item]:
    """Store many final records of a plugin's own type at once, without files.

    Does not authorize or validate, and does not protect personal fields as `file_own` does: use it
    in a class that `only_with` protects.
    """
    return insert_own_records(work, dossier, kind, [(fields, ()) for fields in values], title)


def insert_own_records(
    work: Work,
    dossier: Item,
    kind: ItemType,
    contents: Sequence[tuple[Mapping[str, str], Sequence[StagedFile]]],
    title: str,
) -> list[Item]:
    """`contents` has the fields and the files of each. Their blobs must be kept already."""
    own = {"state": State.FINAL, "title": title or kind.name, "type_id": kind.id}
    references = next_references(work, Kind.RECORD, len(contents))
    versions = []
    for reference, (fields, files) in zip(references, contents, strict=True):
        record = new_item(work, Kind.RECORD, dossier, reference=reference, fields=fields, **own)
        versions.append(NewVersion(record, 1, files))
    records = [version.record for version in versions]
    insert_items(work, records)
    note_fields(work, records)
    insert_versions(work, versions)
    for version in versions:
        names = {"file": [file.name for file in version.added]} if version.added else None
        work.audit(RECORD_CAPTURED, version.record, new=names, other_id=dossier.id)
    return records
