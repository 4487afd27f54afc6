"""Making schemes, and finding one's way in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from muniment.access.class_tree import class_tree, tree_changed
from muniment.access.permission_checks import require
from muniment.access.visibility import visibility_of
from muniment.base.errors import Invalid
from muniment.base.text import checked_title, clean_line, within
from muniment.classification.scheme_file import ClassRow
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import CLASS_CREATED, SCHEME_CREATED, SCHEME_RULES_CHANGED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import MANAGE_SCHEMES
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading, rehearsing
from muniment.records.access.grants import write_rule
from muniment.records.items.item import (
    Item,
    SchemeRules,
    check_revision,
    fetch_item,
    insert_items,
    new_item,
    update_item,
    visible_items,
)
from muniment.records.items.reference_numbers import id_of_code, id_of_scheme
from muniment.records.metadata.vocabularies import Vocabulary
from muniment.storage.tables.items import Kind

SCHEME_CODE_LENGTH = 40
_OUTLINE_CLASSES = 1_000
_OUTLINE_DEPTH = 6


@dataclass(frozen=True)
class Branch:
    """A class in an outline. `more` is true if it has visible subclasses that were left out."""

    item: Item
    more: bool
    branches: list["Branch"] = field(default_factory=list)


def insert_scheme(work: Work, code: str, title: str, origin_id: int | None = None) -> Item:
    """Without authorizing. Its maker may manage it."""
    code = _free_scheme_code(work, code)
    title = checked_title(title.strip() or code)
    scheme = new_item(work, Kind.SCHEME, None, code=code, title=title, origin_id=origin_id)
    insert_items(work, [scheme])
    tree_changed(work)
    work.audit(SCHEME_CREATED, scheme, new={"code": code, "title": title})
    if not work.actor.unrestricted:
        write_rule(work, scheme, work.actor.id, Right.MANAGE, allows=True)
    return scheme


def import_scheme(actor: Actor, code: str, title: str, rows: Sequence[ClassRow] = ()) -> Item:
    """Make a scheme with all these classes, or nothing. Authorizes: "Manage schemes"."""
    with changing(actor) as work:
        require(work, MANAGE_SCHEMES)
        scheme = insert_scheme(work, code, title)
        by_code: dict[str | None, Item] = {None: scheme}
        for row in rows:
            parent = by_code[row.parent]
            made = by_code[row.code] = new_item(
                work,
                Kind.CLASS,
                parent,
                code=row.code,
                title=clean_line(row.title),
                description=row.description,
            )
            values = {"code": made.code, "title": made.title, "parent": Mention.of_item(parent.id)}
            work.audit(CLASS_CREATED, made, new=values, other_id=parent.id)
        insert_items(work, list(by_code.values())[1:])
        tree_changed(work)
    return scheme


def check_new_scheme(actor: Actor, code: str, title: str) -> None:
    """Raise what `import_scheme` would, and store nothing."""
    with rehearsing(actor):
        import_scheme(actor, code, title)


def set_scheme_rules(
    actor: Actor, scheme_id: int, revision: int | None, rules: SchemeRules
) -> Item:
    """The vocabularies hold for titles that are given from now on."""
    with changing(actor) as work:
        scheme = fetch_item(work, scheme_id, Right.MANAGE, Kind.SCHEME)
        require(work, MANAGE_SCHEMES)
        check_revision(scheme, revision)
        before = scheme.rules or SchemeRules()
        rules = replace(rules, edition=before.edition)
        known = definitions.load_all(work, Vocabulary)
        old, new = definitions.differences(before, rules)
        for values in (old, new):
            for name in values.keys() - {"fixed", "organisation"}:
                if (chosen := values[name]) and chosen not in known:
                    raise Invalid("Choose one from the list.", field=name)
                values[name] = known[chosen].name if isinstance(chosen, int) and chosen else ""
        if not new:
            return scheme
        work.audit(SCHEME_RULES_CHANGED, scheme, old=old, new=new)
        return update_item(work, scheme, {"rules": rules})


def _free_scheme_code(work: Work, code: str) -> str:
    code = within(clean_line(code), SCHEME_CODE_LENGTH, "code")
    if not code or "/" in code:
        raise Invalid("Enter a short code for the scheme, without a slash.", field="code")
    if id_of_scheme(work, code):
        raise Invalid("The code %(code)s is taken. Choose another.", field="code", code=code)
    return code


def item_by_code(actor: Actor, path: str, *kinds: Kind) -> Item:
    """Return the scheme `SCHEME` or the class `SCHEME/CODE`.

    Authorizes: what the actor may not see raises `NotFound`.
    """
    with reading(actor) as work:
        return fetch_item(work, id_of_code(work, path), Right.READ, *kinds)


def list_schemes(actor: Actor) -> list[Item]:
    """Return all classification schemes. Authorizes: it leaves out what the actor may not see."""
    with reading(actor) as work:
        ids = class_tree(work).children.get(None, ())
        found = visible_items(work, ids)
    return [found[scheme_id] for scheme_id in ids if scheme_id in found]


def list_classes(actor: Actor, root_id: int, *, retired: bool = False) -> list[Item]:
    """Return the current classes under a scheme or class in reading order, or the retired ones too.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        fetch_item(work, root_id)
        tree = class_tree(work)
        ids = [one for one, _ in tree.below(root_id) if retired or one not in tree.retired]
        found = visible_items(work, ids)
    return [found[class_id] for class_id in ids if class_id in found]


def visible_children(work: Work, node_id: int, retired: bool = False) -> list[int]:
    visibility, tree = visibility_of(work), class_tree(work)
    return [
        child
        for child in tree.children.get(node_id, ())
        if visibility.allows_class(child) and (retired or child not in tree.retired)
    ]


def has_retired_classes(actor: Actor, root_id: int) -> bool:
    with reading(actor) as work:
        visibility, tree = visibility_of(work), class_tree(work)
        below = (class_id for class_id, _ in tree.below(root_id) if class_id in tree.retired)
        return bool(tree.retired) and any(map(visibility.allows_class, below))


def outline(
    actor: Actor, root: Item, page: int = 1, *, retired: bool = False
) -> tuple[list[Branch], int]:
    """As many whole levels under `root` as suit one page, and the number of such pages."""
    with reading(actor) as work:
        children = visible_children(work, root.id, retired)
        top = children[(page - 1) * _OUTLINE_CLASSES :][:_OUTLINE_CLASSES]
        shown, level = list(top), top
        below: dict[int, list[int]] = {}
        for depth in range(_OUTLINE_DEPTH):
            below.update(
                (class_id, visible_children(work, class_id, retired)) for class_id in level
            )
            level = [child for class_id in level for child in below[class_id]]
            if depth + 1 == _OUTLINE_DEPTH or len(shown) + len(level) > _OUTLINE_CLASSES:
                break
            shown.extend(level)
        found = visible_items(work, shown)

    def branch(class_id: int) -> Branch:
        inside = [branch(child) for child in below[class_id] if child in found]
        return Branch(found[class_id], len(inside) < len(below[class_id]), inside)

    return [branch(class_id) for class_id in top], max(1, -(-len(children) // _OUTLINE_CLASSES))


def classes_under(actor: Actor, root_id: int) -> list[int]:
    """Return the ids of a scheme or class and of all classes under it, in reading order.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        ids = [root_id, *(class_id for class_id, _ in class_tree(work).below(root_id))]
        return list(filter(visibility_of(work).allows_class, ids))


def visible_classes(actor: Actor, most: int | None = None) -> list[Item]:
    """Return the schemes and their classes in reading order, up to `most`.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        schemes = class_tree(work).children.get(None, ())
        ids = [class_id for scheme in schemes for class_id in classes_under(actor, scheme)][:most]
        found = visible_items(work, ids)
    return [found[class_id] for class_id in ids]
