"""Macros: saved sequences of actions, run on a selection with the runner's own rights."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from muniment.sdk import Conflict, Forbidden, Invalid, Message, NotFound
from muniment.sdk.access import Actor, has_permission, require_permission
from muniment.sdk.records import Item, not_found
from muniment.sdk.storage import (
    Named,
    by_name,
    changing,
    free_name,
    reading,
    remove_definition,
    store_definition,
)
from muniment_workflow.acts import CLOSE, Act, checked_acts, perform
from muniment_workflow.declarations import DEFINE, MACRO_CHANGED, MACRO_RUN, RUN_MACROS

MOST_ITEMS = 1000


@dataclass(frozen=True, kw_only=True)
class Macro(Named):
    KIND = "workflow.macro"

    acts: tuple[Act, ...] = ()


def list_macros(actor: Actor) -> list[Macro]:
    with reading(actor) as work:
        if not has_permission(actor, DEFINE):
            require_permission(actor, RUN_MACROS)
        return by_name(work, Macro)


def get_macro(actor: Actor, macro_id: int) -> Macro:
    for macro in (one for one in list_macros(actor) if one.id == macro_id):
        return macro
    raise not_found()


def _told(macro: Macro) -> dict[str, object]:
    return {"name": macro.name, "action": [f"{one.what} {one.value}".strip() for one in macro.acts]}


def save_macro(actor: Actor, wanted: Macro) -> Macro:
    with changing(actor) as work:
        require_permission(actor, DEFINE)
        before = _told(get_macro(actor, wanted.id)) if wanted.id else None
        checked = replace(
            wanted, name=free_name(work, wanted), acts=checked_acts(work, wanted.acts)
        )
        if not checked.acts:
            raise Invalid("Choose at least one.", field="act-0")
        work.audit(MACRO_CHANGED, old=before, new=_told(checked))
        return store_definition(work, checked)


def remove_macro(actor: Actor, macro_id: int) -> None:
    with changing(actor) as work:
        require_permission(actor, DEFINE)
        remove_definition(work, macro := get_macro(actor, macro_id))
        work.audit(MACRO_CHANGED, old=_told(macro))


def _run_on(actor: Actor, macro: Macro, acts: Sequence[Act], item: Item) -> Message | None:
    try:
        with changing(actor) as work:
            perform(work, acts, item.id)
            if acts[0].what != CLOSE or macro.acts[0].what == CLOSE:
                work.audit(MACRO_RUN, item, new={"name": macro.name})
    except (Invalid, Conflict, Forbidden, NotFound) as error:
        return error.message
    return None


def run_macro(
    actor: Actor, macro: Macro, items: Sequence[Item]
) -> Iterator[tuple[Item, Message | None]]:
    """Each item, with why it was refused. Closing waits until the others have had their turn."""
    require_permission(actor, RUN_MACROS)
    if not 0 < len(items) <= MOST_ITEMS:
        raise Invalid("Choose from 1 to %(most)s items.", field="item", most=MOST_ITEMS)
    closing, others = (
        [one for one in macro.acts if (one.what == CLOSE) is which] for which in (True, False)
    )
    refused = {item: _run_on(actor, macro, others, item) if others else None for item in items}
    unfinished = {item.dossier_id or item.id for item, why in refused.items() if why}
    for item, why in refused.items():
        if closing and not why:
            left = Message("Its dossier was left open, since another item in it was refused.")
            why = (
                left
                if (item.dossier_id or item.id) in unfinished
                else _run_on(actor, macro, closing, item)
            )
        yield item, why
