"""A scheme together with its rules: importing, updating, exporting and publishing it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from muniment.access.permission_checks import holds, require
from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.base.messages import Message
from muniment.base.text import some_of
from muniment.classification import publication
from muniment.classification.reorganisation import Name, add_class
from muniment.classification.scheme_file import SchemeFile
from muniment.classification.schemes import import_scheme, list_classes
from muniment.formats.spreadsheets import Problems, Row
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import MANAGE_RETENTION, MANAGE_SCHEMES
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.item import Item, fetch_item
from muniment.retention.appraisal import appraisal_of, appraise
from muniment.retention.class_rules import CellReader, ClassRules, rules_of_classes
from muniment.retention.nearer_destruction import DueDateWatch
from muniment.retention.rules import RetentionList
from muniment.storage.tables.items import Kind
from muniment.storage.tables.retention import Precedence

SHEET_HEADINGS = ("code", "title", "parent", "description", "retention")


@dataclass
class PlanChange:
    """What an import or an update did."""

    scheme: Item
    added: list[Item] = field(default_factory=list)
    ruled: list[tuple[Item, ClassRules]] = field(default_factory=list)
    before: dict[int, ClassRules] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)
    nearer: Message | None = None

    def note_outcome(self, watch: DueDateWatch) -> None:
        self.nearer = watch.warning()
        if lost := watch.choices_lost():
            self.warnings.append(lost)


def rules_in_sheet(
    actor: Actor, sheet: SchemeFile, rule_list: RetentionList | None
) -> tuple[dict[str, ClassRules], list[Message]]:
    """The rules by the code of their class, and warnings. Raises `Invalid` for each bad cell."""
    if rule_list and not sheet.rule_cells:
        raise Invalid(
            "The file names no rules. Put their codes in a column with the heading “retention”.",
            field="retention",
        )
    with reading(actor) as work:
        reader = CellReader(work, rule_list or _only_list_named(work, sheet))
    problems, found = Problems(), {}
    for code, row in sheet.rule_cells.items():
        if rules := problems.attempt(_rules_in_row, reader, row):
            found[code] = rules
    if rule_list is None and len(found) < len(sheet.rule_cells):
        # Without a list to look in, the column may hold anything, such as "7 years".
        heading = next(iter(sheet.rule_cells.values())).heading("retention")
        skipped = Message(
            "The column “%(heading)s” was skipped. To read it, name the retention list that its "
            "codes are from.",
            heading=heading,
        )
        return {}, [skipped]
    problems.check()
    return found, []


def _only_list_named(work: Work, sheet: SchemeFile) -> RetentionList | None:
    """An export names its list in each cell, and whoever edits it may leave that out."""
    reader, named = CellReader(work, None), dict[int, RetentionList]()
    for row in sheet.rule_cells.values():
        with suppress(Invalid):
            named |= {
                rule.list.id: rule.list for rule in reader.read(row.paragraphs("retention")).rules
            }
    return named.popitem()[1] if len(named) == 1 else None


def _rules_in_row(reader: CellReader, row: Row) -> ClassRules:
    code = row.code("retention")
    # As a number, 11.10 has become 11.1, and nothing says which of the two was meant.
    if isinstance(row.raw("retention"), float) and "." in code and reader.find(f"{code}0"):
        raise row.altered_code("retention")
    try:
        return reader.read(row.paragraphs("retention"))
    except Invalid as error:
        raise row.invalid("retention", error.message) from None


def give_rules(actor: Actor, item: Item, wanted: ClassRules) -> None:
    """They take the place of the class's own rules, and of those that it inherits."""
    appraisal = replace(
        appraisal_of(actor, item),
        rule_ids=tuple(rule.id for rule in wanted.rules),
        precedence=Precedence.CHOICE if wanted.offered else Precedence.OWN,
    )
    appraise(actor, item.id, None, appraisal)


def _give_all(work: Work, change: PlanChange, wanted: Mapping[str, ClassRules]) -> None:
    if not wanted:
        return
    classes = list_classes(work.actor, change.scheme.id)
    present = change.before = rules_of_classes(work.actor, classes)
    for item in classes:
        rules = wanted.get(item.label)
        if rules is not None and rules.cell != present[item.id].cell:
            give_rules(work.actor, item, rules)
            change.ruled.append((item, rules))


def import_plan(
    actor: Actor, code: str, title: str, sheet: SchemeFile, rule_list: RetentionList | None
) -> PlanChange:
    """Make a scheme and give its classes their rules: all of it, or nothing."""
    with changing(actor) as work:
        require(work, MANAGE_SCHEMES)
        wanted, warnings = rules_in_sheet(actor, sheet, rule_list)
        scheme = import_scheme(actor, code, title, sheet.classes)
        change = PlanChange(scheme, warnings=[*sheet.warnings, *warnings])
        _give_all(work, change, wanted)
    return change


def update_plan(
    actor: Actor, scheme_id: int, sheet: SchemeFile, rule_list: RetentionList | None
) -> PlanChange:
    """Add the sheet's new classes, and set the rules that it names. An empty cell changes nothing.

    Renaming, moving and retiring a class close its dossiers, so those are only pointed out.
    """
    with changing(actor) as work:
        scheme = fetch_item(work, scheme_id, Right.MANAGE, Kind.SCHEME)
        require(work, MANAGE_SCHEMES)
        wanted, warnings = rules_in_sheet(actor, sheet, rule_list or _only_list_named(work, sheet))
        change = PlanChange(scheme, warnings=[*sheet.warnings, *warnings])
        watch = DueDateWatch.of_item(actor, scheme)
        present = {item.label.casefold(): item for item in list_classes(actor, scheme_id)}
        differing = []
        for row in sheet.classes:
            known = present.get(row.code.casefold())
            parent = present[row.parent.casefold()] if row.parent else scheme
            if known is None:
                name = Name(row.code, row.title)
                made = add_class(actor, parent.id, name, description=row.description)
                present[row.code.casefold()] = made
                change.added.append(made)
            elif known.title != row.title or (row.parent and known.parent_id != parent.id):
                differing.append(known.label)
        if differing:
            change.warnings.append(
                Message(
                    "These classes have another title or parent in the file, and keep their own: "
                    "%(codes)s. Rename or move a class on its page.",
                    codes=some_of(differing),
                )
            )
        by_label = {present[code.casefold()].label: rules for code, rules in wanted.items()}
        _give_all(work, change, by_label)
        change.note_outcome(watch)
    return change


def plan_rows(actor: Actor, scheme_id: int) -> list[Sequence[str]]:
    """The current classes under `SHEET_HEADINGS`, as `update_plan` and `import_plan` read them."""
    with reading(actor):
        classes = list_classes(actor, scheme_id)
        rules = rules_of_classes(actor, classes)
    codes = {item.id: item.label for item in classes}
    return [
        (
            item.label,
            item.title,
            codes.get(item.parent_id or 0, ""),
            item.description,
            rules[item.id].cell,
        )
        for item in classes
    ]


def publish_plan(actor: Actor, scheme_id: int) -> tuple[Item, bytes]:
    with changing(actor):
        rules = rules_of_classes(actor, list_classes(actor, scheme_id))
        cells = {class_id: found.cell for class_id, found in rules.items()}
        return publication.publish_scheme(actor, scheme_id, cells)


def apply_published_rules(actor: Actor, scheme: Item, file: publication.Publication) -> PlanChange:
    """After `apply_publication`. A class whose rules are not all here keeps those that it has."""
    change = PlanChange(scheme)
    cells = {one.id: one.retention for one in file.classes if one.retention}
    if not cells:
        return change
    with changing(actor) as work:
        watch, reader = DueDateWatch.of_item(actor, scheme), CellReader(work, None)
        wanted, skipped = {}, []
        for item in list_classes(actor, scheme.id):
            if cell := cells.get(format_id(item.origin_id or 0)):
                try:
                    wanted[item.label] = reader.read(cell)
                except Invalid:
                    skipped.append(item.label)
        if not holds(work, MANAGE_RETENTION):
            wanted, skipped = {}, [*skipped, *wanted]
        if skipped:
            change.warnings.append(
                Message(
                    "These classes did not get their published rules: %(codes)s. That takes the "
                    "same retention list here, and the permission to manage retention.",
                    codes=some_of(skipped),
                )
            )
        _give_all(work, change, wanted)
        change.note_outcome(watch)
    return change
