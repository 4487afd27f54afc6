"""Making a dossier of an import, and giving it its dates and rule. Nothing is done twice."""

from dataclasses import dataclass

from muniment.sdk import Conflict, Invalid, Message
from muniment.sdk.access import Actor
from muniment.sdk.records import (
    Details,
    Item,
    Kind,
    State,
    close_dossier,
    create_dossier,
    get_item,
    item_by_code,
    items_from,
    note_origin,
    set_dossier_dates,
)
from muniment.sdk.retention import (
    ListedRule,
    Standing,
    appraisal_of,
    choose_rule,
    offered_rules,
    standing_of,
)
from muniment.sdk.storage import changing, reading, rehearsing
from muniment_intake.bulk.new_dossiers import NewDossier


def no_place() -> Invalid:
    return Invalid("Name a dossier, or a class and the title of a new dossier.")


def class_of(actor: Actor, new: NewDossier, place: Item | None) -> Item:
    if new.class_path:
        place = item_by_code(actor, new.class_path, Kind.CLASS)
    if place is not None and place.kind is Kind.CLASS and new.title:
        return place
    if new.folder:
        raise Invalid("Name its class in the spreadsheet, or choose one for the whole import.")
    raise no_place()


@dataclass(frozen=True)
class Forecast:
    """How a dossier will stand once it is imported."""

    standing: Standing
    is_present: bool
    """An earlier import did all of it."""
    lacks_choice: bool
    """Its class offers several rules, and it has none of them."""


@dataclass(frozen=True)
class DossierFiling:
    actor: Actor
    new: NewDossier
    parent: Item

    @property
    def origin(self) -> str:
        if self.new.folder:
            return f"import folder {self.parent.id} {self.new.folder.casefold()}"
        return f"import {self.parent.id} {self.new.title.casefold()}"

    def stored(self) -> Item | None:
        with reading(self.actor) as work:
            found = items_from(work, [self.origin]).get(self.origin)
            return found and get_item(self.actor, found.id)

    def create(self) -> Item:
        """It stays open for its records. With only a closing date, it opened on that day."""
        new = self.new
        with changing(self.actor) as work:
            dossier = create_dossier(
                self.actor,
                self.parent.id,
                Details(new.title, new.description),
                reference=new.reference,
                opened_on=new.opened_on or new.closed_on,
            )
            note_origin(work, dossier, self.origin)
        return dossier

    def forecast(self) -> Forecast:
        """Raises what making and finishing it would, and stores nothing."""
        before = self.stored()
        if before and self.new.folder and before.title.casefold() != self.new.title.casefold():
            raise Conflict(
                "A folder of this name was imported before, as %(item)s with another title. "
                "If this is another dossier, rename the folder.",
                item=before.label,
            )
        with rehearsing(self.actor):
            dossier = before or self.create()
            chosen = appraisal_of(self.actor, dossier).rule_ids
            dossier = self.finish(dossier)
            now_chosen = appraisal_of(self.actor, dossier).rule_ids
            standing, offered = standing_of(self.actor, dossier), offered_rules(self.actor, dossier)
        unchanged = bool(before and before.revision == dossier.revision) and chosen == now_chosen
        return Forecast(standing, unchanged, lacks_choice=not now_chosen and len(offered) > 1)

    def finish(self, dossier: Item) -> Item:
        """Add what it still lacks. What it has already is never changed, and must agree."""
        new, actor = self.new, self.actor
        with changing(actor) as work:
            self._give_rule(dossier)
            for stated, has in (
                (new.opened_on, dossier.stated_opening),
                (new.closed_on, dossier.closed_on),
            ):
                if stated and has and stated != has:
                    raise self._differs(dossier, stated, has)
            closing = f"{self.origin} closed"
            # One that a person reopened after the import stays open.
            if new.closed_on and dossier.state is State.OPEN and not items_from(work, [closing]):
                opened_on = new.opened_on or min(dossier.opened_on, new.closed_on)
                close_dossier(actor, dossier.id, on=new.closed_on, opened_on=opened_on)
                note_origin(work, dossier, closing)
            elif new.opened_on and new.opened_on != dossier.opened_on:
                set_dossier_dates(actor, dossier.id, "Bulk import", opened_on=new.opened_on)
            return get_item(actor, dossier.id)

    def _give_rule(self, dossier: Item) -> None:
        if not (text := self.new.rule):
            return
        offered, ruling = offered_rules(self.actor, dossier), standing_of(self.actor, dossier).rule
        possible = offered or ([ruling] if ruling else [])
        named = [rule for rule in possible if _is_named(rule, text)]
        if len(named) != 1:
            raise Invalid(
                "“%(value)s” is not one rule of the class %(item)s. It has: %(rules)s.",
                value=text[:100],
                item=self.parent.label,
                rules=", ".join(rule.path for rule in possible) or Message("None"),
            )
        own = appraisal_of(self.actor, dossier).rule_ids
        if offered and named[0].id not in own:
            if chosen := [rule.path for rule in offered if rule.id in own]:
                raise self._differs(dossier, named[0].path, chosen[0])
            choose_rule(self.actor, dossier.id, named[0].id)

    def _differs(self, dossier: Item, stated: object, has: object) -> Conflict:
        return Conflict(
            "It was imported before as %(item)s, which has %(earlier)s and not %(value)s. "
            "Correct it on its page, or in the spreadsheet.",
            item=dossier.label,
            earlier=has,
            value=stated,
        )


def _is_named(listed: ListedRule, text: str) -> bool:
    names = (listed.path, listed.label, listed.rule.code, listed.rule.title, listed.rule.label)
    return text.casefold() in (name.casefold() for name in names)
