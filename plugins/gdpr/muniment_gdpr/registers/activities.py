"""The register of processing activities (art. 30), which also gives each item its purposes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from muniment.sdk import N_, Invalid
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.records import Kind, get_items, not_found
from muniment.sdk.storage import (
    Named,
    Work,
    by_name,
    changing,
    differences,
    free_name,
    reading,
    store_definition,
)
from muniment.sdk.text import DESCRIPTION_LENGTH, clean_text, within
from muniment_gdpr.declarations import ACTIVITY_CHANGED, KEEP_REGISTERS

BASES = {
    "task": N_("A public task"),
    "duty": N_("A legal duty"),
    "consent": N_("Consent"),
    "contract": N_("A contract"),
    "vital": N_("Vital interests"),
    "interest": N_("A legitimate interest"),
}
TEXTS = {
    "description": N_("Purposes"),
    "people": N_("Kinds of people"),
    "data": N_("Kinds of data"),
    "source": N_("Where the data comes from"),
    "recipients": N_("Recipients"),
    "transfers": N_("Transfers outside the EEA, and their safeguards"),
    "retention": N_("When the data is erased"),
    "automated": N_("Automated decisions, and their logic"),
    "security": N_("Security measures"),
}
REQUIRED = ("description", "people", "data")


@dataclass(frozen=True, kw_only=True)
class Activity(Named):
    KIND = "gdpr.activity"

    basis: str = "task"
    people: str = ""
    data: str = ""
    source: str = ""
    recipients: str = ""
    transfers: str = ""
    retention: str = ""
    automated: str = ""
    security: str = ""
    class_ids: tuple[int, ...] = ()
    """What stands in or under these is processed for it."""
    ended: bool = False

    @property
    def is_portable(self) -> bool:
        return self.basis in ("consent", "contract")


def all_activities(work: Work) -> Mapping[int, Activity]:
    return {one.id: one for one in by_name(work, Activity)}


def list_activities(actor: Actor) -> list[Activity]:
    with reading(actor) as work:
        require_permission(actor, KEEP_REGISTERS)
        return by_name(work, Activity)


def get_activity(actor: Actor, activity_id: int) -> Activity:
    for one in list_activities(actor):
        if one.id == activity_id:
            return one
    raise not_found()


def save_activity(actor: Actor, wanted: Activity) -> Activity:
    """Classes that the actor may not see stay as they were."""
    with changing(actor) as work:
        require_permission(actor, KEEP_REGISTERS)
        before = get_activity(actor, wanted.id) if wanted.id else Activity(name="")
        wanted = replace(wanted, name=free_name(work, wanted))
        if wanted.basis not in BASES:
            raise Invalid("Choose one from the list.", field="basis")
        for key in TEXTS:
            text = within(clean_text(getattr(wanted, key)), DESCRIPTION_LENGTH, key)
            if key in REQUIRED and not text:
                raise Invalid("This must be filled in.", field=key)
            wanted = replace(wanted, **{key: text})  # type: ignore[arg-type]
        seen = get_items(actor, {*wanted.class_ids, *before.class_ids})
        chosen = [
            i for i in wanted.class_ids if i in seen and seen[i].kind in (Kind.CLASS, Kind.SCHEME)
        ]
        hidden = [one for one in before.class_ids if one not in seen]
        saved = store_definition(work, replace(wanted, class_ids=tuple(sorted({*chosen, *hidden}))))
        old, new = (
            {TEXTS.get(key, key.capitalize()): value for key, value in values.items()}
            for values in differences(before, saved, "class_ids")
        )
        work.audit(ACTIVITY_CHANGED, old=old if before.id else None, new={"Name": saved.name} | new)
        return saved
