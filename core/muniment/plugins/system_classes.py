"""Where plugins file their own records: a class each, in a scheme that is made when needed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from muniment.classification.reorganisation import Name, add_class
from muniment.classification.schemes import import_scheme
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import RECORD_CAPTURED
from muniment.kernel.permissions import Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.access.guards import add_demands
from muniment.records.files.versions import NewVersion, insert_versions
from muniment.records.items.item import Item, insert_items, new_item, stored_item
from muniment.records.items.references import id_of_code, next_references
from muniment.records.metadata.details import note_fields
from muniment.records.metadata.types import ItemType, save_type
from muniment.retention.appraisal import Appraisal, appraise
from muniment.retention.lists import create_list, find_list, save_rule
from muniment.retention.rules import Decision, Rule
from muniment.storage.tables.access import ACCESS_STAMP, permission_grants
from muniment.storage.tables.items import Kind, State
from muniment.storage.tables.retention import Precedence

CODE = "MUNIMENT"


def system_class(
    system: Actor,
    code: str,
    title: str,
    *only_with: Permission,
    rights: Mapping[Permission, Right] | None = None,
) -> Item:
    """The class `MUNIMENT/<code>`. Only the holders of a permission in `rights` have any on it.

    Whatever is granted, all in it stays hidden from those who lack a permission of `only_with`.
    """
    with changing(system) as work:
        found = id_of_code(work, f"{CODE}/{code}")
        if not found or (item := stored_item(work, found)).state is not State.OPEN:
            scheme_id = id_of_code(work, CODE) or import_scheme(system, CODE, "Muniment").id
            item = add_class(system, scheme_id, Name(code, title))
        own = permission_grants.c.item_id == item.id
        wanted = {(item.id, one.name, right.value) for one, right in (rights or {}).items()}
        if wanted != set(map(tuple, work.db.execute(permission_grants.select().where(own)))):
            work.db.execute(permission_grants.delete().where(own))
            for row in wanted:
                work.db.execute(permission_grants.insert().values(row))
            work.renew(ACCESS_STAMP)
        return add_demands(work, item, frozenset(one.name for one in only_with))


def find_type(work: Work, wanted: ItemType) -> ItemType | None:
    """What `system_type` has made of it, if it has."""
    known = definitions.load_all(work, ItemType).values()
    return next((t for t in known if (t.plugin, t.name) == (wanted.plugin, wanted.name)), None)


def system_type(system: Actor, wanted: ItemType) -> ItemType:
    """The type of this plugin and name, made if need be. People cannot choose or change it.

    Give each field a key. A later version of the plugin can add fields, and not change them.
    """
    with reading(system) as work:
        found = find_type(work, wanted)
    if found is None:
        return save_type(system, replace(wanted, retired=True))
    added = [one for one in wanted.fields if one.key not in {old.key for old in found.fields}]
    return save_type(system, replace(found, fields=(*found.fields, *added))) if added else found


def system_rule(system: Actor, wanted: Rule) -> int:
    """Add or update the rule with this code in the list `MUNIMENT`, and return its id."""
    with changing(system):
        own = find_list(system, CODE) or create_list(system, CODE, "Muniment", [])
        before = next((rule for rule in own.rules if rule.code == wanted.code), wanted)
        if (wanted := replace(wanted, id=before.id)) not in own.rules:
            own = save_rule(system, own.id, None, wanted)
        return next(rule.id for rule in own.rules if rule.code == wanted.code)


def keep_permanently(system: Actor, item_id: int) -> None:
    rule_id = system_rule(system, Rule(code="permanent", action=Decision.KEEP))
    appraise(system, item_id, None, Appraisal((rule_id,), Precedence.BINDING))


def file_records(
    work: Work, dossier: Item, kind: ItemType, values: Sequence[Mapping[str, str]], title: str = ""
) -> list[Item]:
    """Final records without files, of a plugin's own type. The plugin authorizes and validates."""
    own = {"state": State.FINAL, "title": title or kind.name, "type_id": kind.id}
    references = next_references(work, Kind.RECORD, len(values))
    records = [
        new_item(work, Kind.RECORD, dossier, reference=reference, fields=fields, **own)
        for reference, fields in zip(references, values, strict=True)
    ]
    insert_items(work, records)
    note_fields(work, records)
    insert_versions(work, [NewVersion(record, 1, ()) for record in records])
    for record in records:
        work.audit(RECORD_CAPTURED, record, other_id=dossier.id)
    return records
