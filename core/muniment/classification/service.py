"""Importing schemes and finding one's way in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import sqlalchemy as sa

from muniment.access.actor import Actor
from muniment.access.authority import require
from muniment.access.permissions import MANAGE_SCHEMES
from muniment.access.rights import Right
from muniment.access.service import write_rule
from muniment.access.visibility import visibility_of
from muniment.audit.actions import CLASS_CREATED, SCHEME_CREATED
from muniment.audit.values import Mention
from muniment.audit.work import Work, changing, reading
from muniment.classification.scheme_file import ClassRow
from muniment.classification.tree import class_tree, tree_changed
from muniment.errors import Invalid
from muniment.ids import NO_ID
from muniment.records.items import Item, fetch_item, insert_items, new_item, visible_items
from muniment.records.models import Kind, items
from muniment.text import checked_title, clean_line, within

SCHEME_CODE_LENGTH = 40
_OUTLINE_CLASSES = 1_000
_OUTLINE_DEPTH = 6


@dataclass(frozen=True)
class Branch:
    """A class in an outline. `more` is true if it has visible subclasses that were left out."""

    item: Item
    more: bool
    branches: list["Branch"] = field(default_factory=list)


def import_scheme(actor: Actor, code: str, title: str, rows: Sequence[ClassRow]) -> Item:
    """A new scheme with all these classes, or nothing. Its maker may manage it."""
    with changing(actor) as work:
        require(work, MANAGE_SCHEMES)
        code = _free_scheme_code(work, code)
        scheme = new_item(work, Kind.SCHEME, None, code=code, title=checked_title(title or code))
        by_code: dict[str | None, Item] = {None: scheme}
        for row in rows:
            by_code[row.code] = new_item(
                work,
                Kind.CLASS,
                by_code[row.parent],
                code=row.code,
                title=clean_line(row.title),
                description=row.description,
            )
        insert_items(work, list(by_code.values()))
        tree_changed(work)
        work.audit(SCHEME_CREATED, scheme, new={"code": code, "title": scheme.title})
        for row in rows:
            item, parent = by_code[row.code], Mention.of_item(by_code[row.parent].id)
            work.audit(
                CLASS_CREATED, item, new={"code": row.code, "title": item.title, "parent": parent}
            )
        if not actor.unrestricted:
            write_rule(work, scheme, actor.id, Right.MANAGE, allows=True)
    return scheme


def _scheme_id(work: Work, code: str) -> int:
    query = sa.select(items.c.code, items.c.id).where(items.c.kind == Kind.SCHEME)
    known: dict[str, int] = {
        found.casefold(): scheme_id for found, scheme_id in work.db.execute(query)
    }
    return known.get(clean_line(code).casefold(), NO_ID)


def _free_scheme_code(work: Work, code: str) -> str:
    code = within(clean_line(code), SCHEME_CODE_LENGTH, "code")
    if not code or "/" in code:
        raise Invalid("Enter a short code for the scheme, without a slash.", field="code")
    if _scheme_id(work, code):
        raise Invalid("The code %(code)s is taken. Choose another.", field="code", code=code)
    return code


def id_of_code(work: Work, path: str) -> int:
    """NO_ID if there is none. This does not authorize: pass the id to `fetch_item`."""
    scheme_code, slash, code = path.partition("/")
    scheme_id = _scheme_id(work, scheme_code)
    if not slash:
        return scheme_id
    this = (items.c.scheme_id == scheme_id) & (items.c.code == clean_line(code))
    return work.db.scalar(sa.select(items.c.id).where(this)) or NO_ID


def item_by_code(actor: Actor, path: str, *kinds: Kind) -> Item:
    """The scheme `SCHEME` or the class `SCHEME/CODE`."""
    with reading(actor) as work:
        return fetch_item(work, id_of_code(work, path), Right.READ, *kinds)


def list_schemes(actor: Actor) -> list[Item]:
    with reading(actor) as work:
        ids = class_tree(work).children.get(None, ())
        found = visible_items(work, ids)
    return [found[scheme_id] for scheme_id in ids if scheme_id in found]


def list_classes(actor: Actor, root_id: int) -> list[Item]:
    """Every visible class under a scheme or a class, in reading order."""
    with reading(actor) as work:
        fetch_item(work, root_id)
        ids = [class_id for class_id, _ in class_tree(work).below(root_id)]
        found = visible_items(work, ids)
    return [found[class_id] for class_id in ids if class_id in found]


def visible_children(work: Work, node_id: int) -> list[int]:
    visibility = visibility_of(work)
    children = class_tree(work).children.get(node_id, ())
    return [child for child in children if visibility.allows_class(child)]


def outline(actor: Actor, root: Item, page: int = 1) -> tuple[list[Branch], int]:
    """As many whole levels under `root` as suit one page, and the number of such pages."""
    with reading(actor) as work:
        children = visible_children(work, root.id)
        top = children[(page - 1) * _OUTLINE_CLASSES :][:_OUTLINE_CLASSES]
        shown, level = list(top), top
        below: dict[int, list[int]] = {}
        for depth in range(_OUTLINE_DEPTH):
            below.update((class_id, visible_children(work, class_id)) for class_id in level)
            level = [child for class_id in level for child in below[class_id]]
            if depth + 1 == _OUTLINE_DEPTH or len(shown) + len(level) > _OUTLINE_CLASSES:
                break
            shown.extend(level)
        found = visible_items(work, shown)

    def branch(class_id: int) -> Branch:
        inside = [branch(child) for child in below[class_id] if child in found]
        return Branch(found[class_id], len(inside) < len(below[class_id]), inside)

    return [branch(class_id) for class_id in top], max(1, -(-len(children) // _OUTLINE_CLASSES))
