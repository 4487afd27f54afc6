"""The picker without a browser: what it suggests, and how typed text is read."""

import re

import pytest

from muniment.accounts.groups import add_group, get_group
from muniment.base.ids import format_id
from muniment.records.items import title_search
from muniment.records.metadata.fields import Field, FieldKind
from muniment.sdk.testing import text_of
from tests.support.web import suggested, tab


def choose(visitor, text, status=200, query="kind=dossier&right=1", **more):
    """Returns the id that was chosen, or else the page that asks again."""
    form = {"back": "/dossiers", "heading": "Where?", "target.text": text, **more}
    answer = visitor.post(f"/items/choose?{query}", form, status)
    return answer.url.params["target"] if status == 200 else answer


@pytest.mark.parametrize(
    "typed", ["erker", "  ŁÓDŹSTRAAT  erker ", "lodzstr", "{reference}", "{lower}", "rker 12"]
)
def test_a_dossier_is_found_as_people_type(office, manager, typed):
    wanted, _ = office.dossier("Erker Łódźstraat 12"), office.dossier("Dakkapel")
    text = typed.format(reference=wanted.reference, lower=wanted.reference.lower())
    assert suggested(manager, text) == ([f"{wanted.title} ({wanted.reference})"], "")
    assert choose(manager, text) == format_id(wanted.id)


def test_a_whole_code_wins_from_the_codes_that_contain_it(office, manager):
    wanted = format_id(office.cls("1.1").id)
    assert suggested(manager, "1.1", "class")[0] == ["1.1 Building", "1.1.1 Roofs"]
    for typed in ("1.1", "plan/1.1", "1.1 building"):
        assert choose(manager, typed, query="kind=class&right=1") == wanted


def test_doubt_comes_back_with_the_text_and_the_candidates(office, manager):
    north, south = office.dossier("Erker <north>"), office.dossier("Erker south")
    asked = choose(manager, "erker", 400)
    assert 'value="erker"' in asked.text and "Erker &lt;north&gt;" in asked.text
    offered = set(re.findall(r'name="target.pick" value="(\w+)"', asked.text))
    assert offered == {format_id(north.id), format_id(south.id)}
    pick = {"target.pick": format_id(south.id)}
    assert choose(manager, "erker", **pick) == format_id(south.id)
    assert choose(manager, "north", **pick) == format_id(north.id)


def test_new_text_replaces_an_earlier_choice(office, manager):
    earlier, other = office.dossier("Erker north"), office.dossier("Erker south")
    chosen = {"target": format_id(earlier.id)}
    assert choose(manager, f"Erker north ({earlier.reference})", **chosen) == chosen["target"]
    assert choose(manager, "south", **chosen) == format_id(other.id)
    assert "Choose which one" in text_of(choose(manager, "Erker", 400, **chosen))
    assert "Choose one from the list" in text_of(choose(manager, "", 400, **chosen))


def test_what_is_hidden_leaves_no_trace(office, site, monkeypatch):
    mine, theirs = office.dossier("Erker mine"), office.dossier("Erker theirs")
    hidden = office.dossier("Erker secret")
    office.deny(hidden, office.user("clerk", "contributor", read=office.scheme, write=mine))
    clerk = site.visitor("clerk")
    monkeypatch.setattr(title_search, "MOST_OPENED", 2)
    labels, note = suggested(clerk, "erker")
    assert ({label.split()[1] for label in labels}, note) == ({"mine", "theirs"}, "")
    assert suggested(clerk, hidden.reference) == suggested(clerk, "D-0") == ([], "Nothing found.")
    writable = "kind=dossier&right=2"
    assert choose(clerk, "erker", query=writable) == format_id(mine.id)
    answers = {
        text_of(choose(clerk, item.reference, 400, writable, **{"target.pick": format_id(item.id)}))
        for item in (hidden, theirs)
    }
    assert answers == {text_of(choose(clerk, "D-0", 400, writable))}


def test_beyond_the_newest_it_needs_the_index_or_says_so(office, manager, clock, monkeypatch):
    old = office.dossier("Voorgevelerker")
    clock.advance(seconds=5)
    new = office.dossier("Erker")
    monkeypatch.setattr(title_search, "MOST_OPENED", 1)
    labels, note = suggested(manager, "erker")
    assert labels == [f"Erker ({new.reference})"] and "Not every title" in note
    assert "Not every title" in text_of(choose(manager, "erker", 400))
    assert choose(manager, old.reference) == format_id(old.id)
    office.catch_up()
    assert suggested(manager, "erker") == ([*labels, f"Voorgevelerker ({old.reference})"], "")
    assert choose(manager, "voorgevel") == format_id(old.id)


def test_rules_are_suggested_with_their_term(office, manager):
    office.rules("1.1,destroy,5 years", "1.10,keep,")
    found = manager.post("/items/suggestions?rules=all", {"text": "1.1"}).json()["candidates"]
    assert [rule["label"] for rule in found] == ["LIST/1.1", "LIST/1.10"]
    assert found[0]["remark"] == "Destroy · 5 years"


@pytest.mark.parametrize("query", ["kind=shelf&right=1", "kind=dossier&right=9"])
def test_a_wrong_question_is_refused(manager, query):
    manager.post(f"/items/suggestions?{query}", {"text": "x"}, 400)


def test_several_people_are_added_by_name_and_taken_out_by_their_tick(office, site):
    anna, bram, _ = (office.user(name) for name in ("anna", "bram", "bramka"))
    office.user("boss", "administrator")
    boss, group = site.visitor("boss"), add_group(office.operator, "Permits")

    def save(status=200, **form):
        form = {"name": "Permits", "members.text": form.pop("text"), **form}
        page = boss.post(f"/groups/{format_id(group.id)}", form, status)
        return page.text, set(get_group(office.operator, group.id)[1])

    assert save(text="Anna, bram")[1] == {anna.id, bram.id}
    was = [format_id(anna.id), format_id(bram.id)]
    page, members = save(400, text="bra", was=was, members=was[:1])
    assert members == {anna.id, bram.id} and page.count('name="members.pick"') == 2
    assert re.findall(r'name="members" value="(\w+)" checked', page) == was[:1]
    assert save(text="", was=was, members=was[:1])[1] == {anna.id}


def test_a_filter_puts_the_id_in_the_address_and_not_the_words(office, manager):
    anna, dossier = office.user("annabel"), office.dossier()
    asked = manager.post(tab(dossier, "readers"), {"user": "", "user.text": "nabe"})
    assert dict(asked.url.params) == {"user": format_id(anna.id)}
    assert "annabel Denied" in text_of(asked)


def test_a_field_for_a_class_takes_words_of_its_title(office, manager):
    field = Field(label="Subject", kind=FieldKind.CLASS, source_id=office.scheme.id)
    kind = office.type(field)
    record = office.record(office.dossier(), type_id=kind.id, fields={"subject": "PLAN/2"})
    assert 'name="fields.subject.text" value="2 Care"' in manager.get(tab(record, "edit")).text
    form = {"revision": record.revision, "fields.subject": format_id(office.cls("2").id)}
    manager.post(tab(record, "edit"), form | {"fields.subject.text": "trees"})
    assert office.fresh(record).fields == {"subject": format_id(office.cls("1.2").id)}
