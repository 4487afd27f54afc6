"""Conditions that the tabs and actions of several features ask about an item."""

from muniment.kernel.permissions import CHANGE_CLOSED, MANAGE_SCHEMES
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.items import lookup
from muniment.records.items.closed_state import is_closed
from muniment.records.items.item import Item, scheme_of
from muniment.storage.tables.items import Kind
from muniment.web.framework.visit import Visit

ALL_KINDS = tuple(Kind)
LIVING_KINDS = tuple(kind for kind in Kind if kind is not Kind.STUB)
CLASS_KINDS = (Kind.SCHEME, Kind.CLASS)


def is_open(visit: Visit, item: Item) -> bool:
    with reading(visit.actor) as work:
        return not is_closed(work, item)


def is_open_to_visitor(visit: Visit, item: Item) -> bool:
    """It is open, or the visitor may change what is closed."""
    return is_open(visit, item) or lookup.may(visit.actor, CHANGE_CLOSED, item, Right.WRITE)


def may_reorganise(visit: Visit, item: Item) -> bool:
    """Whether the visitor can change the scheme at this class."""
    with reading(visit.actor) as work:
        scheme = scheme_of(work, item)
    is_fixed = bool(scheme.rules and scheme.rules.fixed)
    is_maintained_elsewhere = bool(scheme.origin_id)
    if is_fixed or is_maintained_elsewhere or not visit.may(MANAGE_SCHEMES):
        return False
    return is_open(visit, item)
