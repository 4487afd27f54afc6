"""The rules that reach each class, and how the cell of a sheet writes them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.access.visibility import visibility_of
from muniment.base.errors import Invalid
from muniment.classification.schemes import visible_children
from muniment.formats.spreadsheets.cells import excerpt
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item
from muniment.retention.due_dates import DueDateCalculator
from muniment.retention.rules import ListedRule, RetentionList, all_rules
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import assignments

_NONE = ("-", "–", "—")
_BETWEEN = re.compile(r"[;|+\n]|,\s|,(?=\d+\.)|\s(?:/|or|of|lub)\s")


@dataclass(frozen=True)
class ClassRules:
    rules: tuple[ListedRule, ...] = ()
    offered: bool = False
    """A dossier gets one of them when it closes. Otherwise they all count."""
    inherited: bool = False

    @property
    def cell(self) -> str:
        """Empty for a class that only inherits."""
        paths = [] if self.inherited else [rule.path for rule in self.rules]
        return ("; " if self.offered else " + ").join(paths)


def rules_of_classes(actor: Actor, classes: Sequence[Item]) -> dict[int, ClassRules]:
    """Does not authorize: pass only what the actor may see."""
    found = {}
    with reading(actor) as work:
        calculator, known = DueDateCalculator(work, classes), all_rules(work)
        for item in classes:
            reaching = calculator.rules(item)
            rules = {known[one.rule.id].path: known[one.rule.id] for one in reaching}
            found[item.id] = ClassRules(
                tuple(rules[path] for path in sorted(rules)),
                offered=len(rules) > 1 and all(one.offered for one in reaching),
                inherited=all(one.set_on != item.id for one in reaching),
            )
    return found


def classes_without_rule(actor: Actor, root_id: int) -> list[int]:
    """The ids of the current classes under `root_id` that no rule reaches, in reading order.

    A mere heading needs none: a class that has subclasses, and no dossiers of its own.
    """
    with reading(actor) as work:
        tree, visibility = class_tree(work), visibility_of(work)
        is_class = items.c.kind.in_([Kind.SCHEME, Kind.CLASS])
        with_own = sa.select(items.c.id).join(assignments, assignments.c.item_id == items.c.id)
        ruled = set(work.db.scalars(with_own.where(is_class)))
        if ruled.intersection(tree.path(root_id)):
            return []
        lacking = []
        for class_id, _ in tree.below(root_id):
            if class_id in ruled or tree.parents[class_id] in ruled:
                ruled.add(class_id)
            elif class_id not in tree.retired and visibility.allows_class(class_id):
                lacking.append(class_id)
        headings = {class_id for class_id in lacking if visible_children(work, class_id)}
        in_use = (
            sa.select(items.c.class_id)
            .distinct()
            .where(
                among(items.c.class_id, headings), items.c.kind == Kind.DOSSIER, visibility.sql()
            )
        )
        headings -= set(work.db.scalars(in_use)) if headings else set()
    return [class_id for class_id in lacking if class_id not in headings]


class CellReader:
    """Reads cells such as `11.1`, `11.1; 11.2` (a choice) or `VNG/11.1 + OWN/3` (both count)."""

    def __init__(self, work: Work, default: RetentionList | None) -> None:
        self._default = default
        self._by_path = {rule.path.casefold(): rule for rule in all_rules(work).values()}

    def find(self, code: str) -> ListedRule | None:
        code = " ".join(code.split()).casefold()
        # A Dutch or Polish spreadsheet program saves the number 11.1 as 11,1.
        for spelling in (code, code.rstrip("."), code.replace(",", ".")):
            in_default = f"{self._default.code.casefold()}/{spelling}" if self._default else ""
            if found := self._by_path.get(in_default) or self._by_path.get(spelling):
                return found
        return None

    def read(self, text: str) -> ClassRules:
        """A dash says that the class has none of its own."""
        if text.strip() in _NONE:
            return ClassRules(inherited=True)
        if whole := self.find(text):
            return ClassRules((whole,))
        rules = {}
        for code in filter(str.strip, _BETWEEN.split(text)):
            if (rule := self.find(code)) is None:
                raise self._unknown(excerpt(code.strip()))
            rules[rule.path] = rule
        if not rules:
            raise self._unknown(excerpt(text))
        offered = len(rules) > 1 and "+" not in text
        return ClassRules(tuple(rules[path] for path in sorted(rules)), offered)

    def _unknown(self, code: str) -> Invalid:
        if self._default:
            return Invalid(
                "The retention list %(list)s has no rule “%(code)s”.",
                list=self._default.code,
                code=code,
            )
        return Invalid("There is no rule %(code)s. Write it as LIST/CODE.", code=code)
