"""What pickers choose from: items, retention rules, people, or a list of the caller's own."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from urllib.parse import urlencode

from muniment.access.account_store import AccountKind
from muniment.access.class_tree import natural_order
from muniment.accounts.parties import Party
from muniment.accounts.users import list_accounts
from muniment.base.errors import Invalid
from muniment.base.matching import folded, has_words
from muniment.base.messages import N_, Message
from muniment.kernel.rights import Right
from muniment.records.items.item import Item
from muniment.records.items.lookup import get_items, places_of
from muniment.records.items.title_search import Wanted, match_titles, wanted_items
from muniment.retention.periods import period_words
from muniment.retention.retention_lists import list_rules
from muniment.retention.rules import ListedRule
from muniment.storage.tables.items import KINDS, Kind, State
from muniment.web.framework.picker import MOST_SHOWN, Candidate, Matches, Picker, best_first
from muniment.web.framework.visit import Fields, Visit

SUGGESTIONS = "/items/suggestions"
Remarks = Mapping[int, Message | str]
_PARTY_KINDS = {"group": N_("Group"), "role": N_("Role")}


class _ListPicker(Picker):
    def __init__(self, visit: Visit, candidates: Iterable[Candidate], source: str = "") -> None:
        super().__init__(visit)
        self._given, self._source = candidates, source

    @cached_property
    def _by_id(self) -> dict[int, Candidate]:
        return {candidate.id: candidate for candidate in self._given}

    @property
    def listed(self) -> Sequence[Candidate]:
        return () if self._source else list(self._by_id.values())

    @property
    def source(self) -> str:
        return self._source

    def find(self, text: str) -> Matches:
        words = folded(text).split()
        matching = [
            candidate
            for candidate in self._by_id.values()
            if has_words(" ".join((candidate.label, *candidate.codes)), words)
        ]
        return Matches(best_first(matching, text))

    def get(self, ids: Sequence[int]) -> list[Candidate]:
        return [self._by_id[wanted] for wanted in ids if wanted in self._by_id]


class _ItemPicker(Picker):
    def __init__(self, visit: Visit, wanted: Wanted) -> None:
        super().__init__(visit)
        self._wanted = wanted

    @property
    def source(self) -> str:
        wanted = self._wanted
        query = {"kind": wanted.kinds, "right": wanted.right.value, "retired": int(wanted.retired)}
        return f"{SUGGESTIONS}?{urlencode(query, doseq=True)}"

    def find(self, text: str) -> Matches:
        found = match_titles(self._visit.actor, self._wanted, text)
        # Dossiers and records stay newest first, and classes go in the order of their codes.
        ordered = sorted(found.items, key=lambda item: natural_order(item.code or ""))
        ranked = best_first(self._candidates(ordered), text)
        by_id = {item.id: item for item in ordered}
        remarks = self._remarks([by_id[candidate.id] for candidate in ranked[:MOST_SHOWN]])
        ranked[:MOST_SHOWN] = [
            replace(candidate, remark=remarks[candidate.id]) for candidate in ranked[:MOST_SHOWN]
        ]
        return Matches(ranked, found.complete)

    def get(self, ids: Sequence[int]) -> list[Candidate]:
        return self._candidates(wanted_items(self._visit.actor, self._wanted, ids)) if ids else []

    def _candidates(self, items: Sequence[Item]) -> list[Candidate]:
        schemes = get_items(self._visit.actor, {item.scheme_id for item in items if item.scheme_id})
        candidates = []
        for item in items:
            codes = [item.label]
            if scheme := schemes.get(item.scheme_id or 0):
                codes.append(f"{scheme.code}/{item.code}")
            candidates.append(Candidate(item.id, _name_of(item), codes=tuple(codes)))
        return candidates

    def _remarks(self, items: Sequence[Item]) -> dict[int, str]:
        """Where each stands, so that two of one name can be told apart."""
        places, remarks = places_of(self._visit.actor, items), {}
        for item in items:
            parts: list[Message | str] = []
            if len(self._wanted.kinds) > 1:
                parts.append(Message(KINDS[item.kind]))
            if item.state is State.CLOSED:
                parts.append(Message("Retired") if item.code else Message("Closed"))
            path = places[item.id]
            if item.code and len(path) > 2:
                path = [path[0], path[-1]]
            parts.append(" / ".join(map(_name_of, path[-2:] if item.code else path[-1:])))
            remarks[item.id] = _joined(self._visit, parts)
        return remarks


def _name_of(item: Item) -> str:
    if item.kind is Kind.CLASS:
        return f"{item.code} {item.title}"
    return f"{item.title} ({item.label})"


def _joined(visit: Visit, parts: Iterable[Message | str]) -> str:
    return " · ".join(visit.translate(part) for part in parts if part)


def item_picker(
    visit: Visit, kinds: Iterable[Kind], right: Right = Right.READ, *, retired: bool = False
) -> Picker:
    """Return a picker of items of these kinds. With `retired`, retired classes are among them.

    Authorizes: it offers and accepts only what the visitor may see and has `right` on.
    """
    return _ItemPicker(visit, Wanted(tuple(dict.fromkeys(kinds)), right, retired))


def rule_picker(
    visit: Visit, rules: Iterable[ListedRule] | None = None, remarks: Remarks | None = None
) -> Picker:
    """Return a picker of these retention rules, or of all. `remarks` are by the rule's id.

    Authorizes as `list_rules` does, unless you give the rules.
    """
    candidates = []
    for listed in list_rules(visit.actor) if rules is None else rules:
        rule = listed.rule
        period = period_words(rule.period, visit.language) if rule.period else ""
        remark = [Message(rule.action.label), period, (remarks or {}).get(listed.id, "")]
        candidates.append(
            Candidate(listed.id, listed.label, _joined(visit, remark), (listed.path, rule.code))
        )
    asked = rules is None and not remarks
    return _ListPicker(visit, candidates, f"{SUGGESTIONS}?rules=all" if asked else "")


def party_picker(visit: Visit, parties: Iterable[Party], remarks: Remarks | None = None) -> Picker:
    """Return a picker of these users, groups and roles. `remarks` are by id.

    Does not authorize: all their names go into the page.
    """
    candidates = []
    for party in parties:
        label = visit.translate(party.label)
        kind = party.name if party.kind == "user" else Message(_PARTY_KINDS[party.kind])
        remark = [kind if kind != label else "", (remarks or {}).get(party.id, "")]
        candidates.append(Candidate(party.id, label, _joined(visit, remark), (party.name,)))
    return _ListPicker(visit, candidates)


def account_picker(visit: Visit, *kinds: AccountKind) -> Picker:
    """All users, all groups or both. Authorizes as `list_accounts` does."""
    parties = [
        Party(account.id, kind.value, account.name, account.display_name)
        for kind in kinds
        for account in list_accounts(visit.actor, kind)
    ]
    return party_picker(visit, parties)


def list_picker(visit: Visit, candidates: Iterable[Candidate]) -> Picker:
    """Return a picker of just these candidates. Does not authorize: they all go into the page."""
    return _ListPicker(visit, list(candidates))


def picker_at(visit: Visit, query: Fields) -> Picker:
    """The picker whose `source` has this query. Whatever is asked, the visitor's rights hold."""
    if query["rules"]:
        return rule_picker(visit)
    try:
        kinds = [Kind(kind) for kind in query.all("kind")]
        right = Right(query.number("right"))
    except ValueError:
        raise Invalid("Choose one from the list.") from None
    return item_picker(visit, kinds, right, retired=query["retired"] == "1")
