"""A plugin's own types: making them, and bringing them up to date with its code."""

from dataclasses import replace
from functools import partial

from muniment.base.operator_log import log_warning
from muniment.base.text import checked_description
from muniment.kernel import definitions
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.metadata.fields import Field
from muniment.records.metadata.types import ItemType, checked_field, save_type, used_fields


def find_type(work: Work, wanted: ItemType) -> ItemType | None:
    """Return the stored form of a plugin's type, or None if it is not made yet.

    It changes nothing, so it suits a read. Does not authorize.
    """
    for stored in definitions.load_all(work, ItemType).values():
        if (stored.plugin, stored.name) == (wanted.plugin, wanted.name):
            return stored
    return None


def own_type(work: Work, wanted: ItemType) -> ItemType:
    """Return the stored form of a plugin's type, with its id. It is made or updated if need be.

    Give each field a key. People cannot choose or change the type. If the plugin's code changes a
    field, the stored type follows: one that becomes personal protects existing records too. A field
    that has values keeps its label, kind and form, and stays personal; such a change is logged and
    left out. Does not authorize.
    """
    return system_type(system_actor(work.installation), wanted)


def system_type(system: Actor, wanted: ItemType) -> ItemType:
    """Do as `own_type` does, outside a unit of work. Authorizes: only the system may."""
    with reading(system) as work:
        stored = find_type(work, wanted)
        if stored is None:
            updated = replace(wanted, retired=True)
        else:
            # Worked out once for each revision, since this is asked for every record.
            updated = work.cached(
                definitions.STAMP, ("own type", wanted), partial(_updated, work, stored, wanted)
            )
    return stored if stored and updated == stored else save_type(system, updated)


def _updated(work: Work, stored: ItemType, wanted: ItemType) -> ItemType:
    in_use = used_fields(work.actor, stored.id)
    fields = {field.key: field for field in stored.fields}
    for field in wanted.fields:
        before = fields.get(field.key)
        if before is None:
            fields[field.key] = field
            continue
        field = checked_field(work, field, before)
        fields[field.key] = (
            _keeping_meaning(wanted, before, field) if field.key in in_use else field
        )
    return replace(
        stored,
        fields=tuple(fields.values()),
        description=checked_description(wanted.description),
        indexed=wanted.indexed,
        formats=wanted.formats,
        needs_checksum=wanted.needs_checksum,
    )


def _keeping_meaning(kind: ItemType, before: Field, wanted: Field) -> Field:
    """Stored values must keep their meaning, and their protection."""
    kept = replace(
        wanted,
        label=before.label,
        kind=before.kind,
        mask=before.mask,
        decimals=before.decimals,
        source_id=before.source_id,
        personal=before.personal or wanted.personal,
    )
    if kept == wanted:
        return wanted
    log_warning(
        "a field that has values keeps its label, kind and protection; add a new field instead",
        plugin=kind.plugin,
        field=before.key,
    )
    return replace(kept, default=before.default)


def is_outdated(work: Work, wanted: ItemType) -> bool:
    """Whether the plugin's code says more about a stored type than the installation knows."""
    stored = find_type(work, wanted)
    return stored is not None and _updated(work, stored, wanted) != stored


def update_declared_types(installation: Installation) -> None:
    """Before serving, so that a field which became personal is protected after a mere restart."""
    system = system_actor(installation)
    for declared in installation.plugins.collect("item_types"):
        with reading(system) as work:
            must_update = is_outdated(work, declared)
        if must_update:
            system_type(system, declared)
