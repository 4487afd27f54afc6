"""What can be typed. All tests search one small archive, on 2 March 2026."""

from datetime import date
from urllib.parse import parse_qs

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from muniment.base.text import clean_line
from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.records.items.listing import Window
from muniment.records.metadata.fields import Field, FieldKind
from muniment.sdk.testing._parts import SetClock
from muniment.storage.data_folder import Config, Home
from muniment.web.framework.visit import Fields
from muniment_search.language import matching
from muniment_search.language.advanced_form import text_of_form
from muniment_search.language.syntax import LONGEST_QUERY, parse
from muniment_search.service import Search, search
from muniment_search.suggestions import complete
from tests.support.office import Office
from tests.support.searching import found

TEXTS = {
    "oak": "The old oak by the mill pond was felled. Steuerbescheid, this month or later.",
    "elm": "An elm and a hedge stand near the pond. Postcode 1234 AB, phone 06-12345678.",
    "ash": "The ash and the hedges: write to 5678CD, NL91 ABNA 0417 1643 00, see R-2026-000001.",
    "pl1": "Warunki umowy najmu w mieście Łódź oraz wniosku o decyzję.",
    "pl2": "Ta umowa jest ważna.",
    "nl1": "Aanvraag omgevingsvergunningen voor twee bomen bij de huizen.",
    "nl2": "De vergunningen zijn verleend volgens de Archiefwet.",
    "nl3": "Eén vergunning, " + "en verder een lang verhaal " * 50,
    "nl4": "Subsidieaanvragen, Hoffstraat 12-a, tel. 020-7654321, € 1.250,50.",
    "jp": "これはテストですすみませんでした",
}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    home, clock = Home.at(tmp_path_factory.mktemp("queries") / "home"), SetClock()
    clock.advance(days=-70)
    create_installation(home, Config(), clock=clock)
    with Installation.open(home, clock=clock) as installation:
        office = Office(installation)
        office.vocabulary("Subjects", "Green spaces", for_keywords=True)
        kind = office.type(
            Field(label="Fee", kind=FieldKind.NUMBER, decimals=2),
            Field(label="Received on", kind=FieldKind.DATE),
            Field(label="Street"),
            Field(label="Urgent", kind=FieldKind.YES_NO),
            name="Felling permit",
        )
        values = {
            "oak": {
                "fee": "9.50",
                "received-on": "2024-12-31",
                "street": "Mill Lane",
                "urgent": "yes",
            },
            "elm": {"fee": "120", "received-on": "2025-01-01", "street": "Pond Road"},
            "ash": {"fee": "-3", "urgent": "no"},
        }
        keys = {field.key.replace("_", "-"): field.key for field in kind.fields}
        trees, others = office.dossier("Trees 10", "1.2"), office.dossier("Trees 9", "2")
        for name, text in TEXTS.items():
            clock.advance(days={"oak": 20, "elm": 30, "ash": 20}.get(name, 0))
            fields = {keys[key]: value for key, value in values.get(name, {}).items()}
            typed = {"type_id": kind.id, "fields": fields} if fields else {}
            keywords = ["Green spaces"] * (name == "elm")
            office.record(
                trees if fields else others,
                text.encode(),
                "scan.txt",
                name,
                keywords=keywords,
                **typed,
            )
        office.record(others, b"Nothing here.", title="Vergunning", draft=True)
        office.catch_up()
        yield office


def check(office, expected):
    assert {
        words: " ".join(sorted(found(office.operator, words))) for words in expected
    } == expected


@pytest.mark.requirement("RMA-62")
def test_operators_phrases_and_proximity(office):
    check(
        office,
        {
            "pond oak": "oak",
            "pond AND oak": "oak",
            "oak OR ash": "ash oak",
            "pond NOT oak": "elm",
            "pond -oak": "elm",
            "pond oak OR ash": "oak",
            "pond AND oak OR ash": "ash oak",
            "hedge (pond OR write) -(elm)": "ash",
            "((oak": "oak",
            "oak) pond": "oak",
            "oak OR": "oak",
            "pond - oak": "oak",
            "oak or pond": "oak",
            "OR": "oak",
            '"mill pond"': "oak",
            '"oak pond"': "",
            '"oak pond"~3': "oak",
            '"oak pond"~2': "",
            "“old oak”": "oak",
            '"old oak': "oak",
            'pond -"mill pond"': "elm",
            "?!": "",
            "oak?": "oak",
            "nonsense:oak": "oak",
            "hedges:write": "ash",
        },
    )


@pytest.mark.requirement("RMA-62")
def test_wildcards_at_the_start_middle_and_end(office):
    check(
        office,
        {
            "steuer*": "oak",
            "*bescheid": "oak",
            "*euerbes*": "oak",
            "St*scheid": "oak",
            "p?nd": "elm oak",
            "title:e*m": "elm",
            "ŁÓD*": "pl1",
            "street:mil*": "oak",
            "R-2026-*02": "elm",
            "pond -fel*": "elm",
        },
    )
    assert search(office.operator, "*", Window()).total == 18
    (hit,) = search(office.operator, "*bescheid", Window()).rows
    assert [span.text for span in hit.snippet if span.matches] == ["Steuerbescheid"]
    assert "wildcard was ignored" in str(search(office.operator, "*e*", Window()).notes[0])


@pytest.mark.requirement("RMA-61", "RMA-62", "RMA-75")
def test_fields_and_ranges(office):
    check(
        office,
        {
            "title:oak": "oak",
            "title:pond": "",
            "titel:(oak OR elm)": "elm oak",
            "text:mill": "oak",
            "street:pond": "elm",
            'street:"mill lane"': "oak",
            "keyword:green": "elm",
            "file:oak": "",
            "fee:120": "elm",
            "fee:9,5": "oak",
            "fee:>9.5": "elm",
            "fee:<=9.5": "ash oak",
            "fee:-3..10": "ash oak",
            "fee:[10 TO *]": "elm",
            "fee:{9.5 TO 120}": "",
            "received-on:2024": "oak",
            "urgent:ja": "oak",
            "received_on:>2024": "elm",
            "received-on:31-12-2024..2025-01": "elm oak",
            "state:draft": "Vergunning",
            "type:felling": "ash elm oak",
            "class:1 kind:record": "ash elm oak",
            "class:PLAN/1.2 kind:dossier": "Trees 10",
            "class:care kind:dossier": "Trees 9",
            "trees kind:class": "Trees",
            "medium:paper": "",
            "by:nobody": "",
            "reference:[R-2026-000002 TO R-2026-000003]": "ash elm",
            "date:tomorrowish": "",
        },
    )
    assert "not a date" in str(search(office.operator, "date:31-02-2026", Window()).notes[0])


@pytest.mark.requirement("RMA-66")
def test_periods_in_three_languages(office):
    this_month = (
        "this month",
        "Deze Maand",
        "w tym miesiącu",
        "w tym miesiacu",
        "date:this month",
        "today",
    )
    check(
        office, {f"type:felling {period}": "ash" for period in (*this_month, 'datum:"deze week"')}
    )
    check(
        office,
        {
            "pond vorige maand": "elm",
            "pond w tym roku": "elm oak",
            "pond last year": "",
            "pond last 30 days": "elm",
            "pond date:2026-01": "oak",
            "pond date:>=1-2-2026": "elm",
            'type:felling "this month"': "ash oak",
            "pond date:[* TO last month}": "oak",
            "pond NOT last month": "oak",
        },
    )
    assert "2026-03-01 to 2026-03-31" in str(
        search(office.operator, "deze maand", Window()).notes[0]
    )


def test_other_forms_and_compounds_are_found_after_the_exact_word(office):
    check(
        office,
        {
            "umowa": "pl1 pl2",
            "umów": "pl1 pl2",
            "Lodz": "pl1",
            "wniosek decyzja": "pl1",
            "hedge": "ash elm",
            '"hedge"': "elm",
            "boom huis": "nl1",
            "wet": "nl2",
            "omgevingsvergunning": "nl1",
            "すみません": "jp",
        },
    )
    assert found(office.operator, "vergunning") == ["Vergunning", "nl3", "nl2", "nl1"]
    assert found(office.operator, "umowy") == ["pl1", "pl2"]
    hit = search(office.operator, "vergunning", Window()).rows[-1]
    assert [span.text for span in hit.snippet if span.matches] == ["omgevingsvergunningen"]


def test_identifiers_are_found_as_people_type_them(office):
    check(
        office,
        {
            "1234AB": "elm",
            "1234 ab": "elm",
            "5678 CD": "ash",
            "5678cd": "ash",
            "0612345678": "elm",
            "06 12345678": "elm",
            "NL91ABNA0417164300": "ash",
            "r2026000002": "elm",
            "R-2026-2": "elm",
            "R 2026 000002": "elm",
            "ref:R-2026-1": "oak",
            "1234 CD": "",
        },
    )
    assert found(office.operator, "R-2026-000001") == ["oak", "ash"]


@pytest.mark.requirement("RMA-64")
def test_hits_are_sorted_and_narrowed(office):
    def titles(order, *texts):
        return found(office.operator, Search(texts, order=order))

    assert (
        titles("title", "trees")
        == ["Trees", "Trees 9", "Trees 10"]
        == titles("-title", "trees")[::-1]
    )
    assert (
        titles("-date", "type:felling")
        == ["ash", "elm", "oak"]
        == titles("reference", "type:felling")[::-1]
    )
    assert titles("date", 'oak OR (elm "', "hedge") == ["elm"]


def test_words_are_completed_and_corrected(office):
    assert complete(office.operator, "Steu") == ["Steuerbescheid"]
    assert complete(office.operator, "elm hed") == ["elm hedge"]
    assert complete(office.operator, "he") == complete(office.operator, "hedge ") == []
    for typed, meant in (
        ("pond fellde", "pond felled"),
        ("Wergunning", "vergunning"),
        ("zzzzz", None),
    ):
        assert search(office.operator, typed, Window()).correction == meant


def test_the_advanced_form_writes_the_syntax_and_takes_none(office):
    for form, expected in {
        "all=pond&none=oak": ["elm"],
        "any=oak+ash&title=(ash:": ["ash"],
        "phrase=oak+pond&apart=5": ["oak"],
        "all=pond&period=last+month": ["elm"],
        "all=pond&until=2026-01-31": ["oak"],
        "field=fee&value=-5&up_to=0": ["ash"],
        "field=street&value=Mill": ["oak"],
        "all=-oak+OR": ["oak"],
        "keyword=green+spaces&reference=R-2026-2": ["elm"],
    }.items():
        assert found(office.operator, text_of_form(Fields(parse_qs(form)))) == expected, form


PIECES = st.sampled_from(
    [
        *'"“()[]{}*?~:-<>=.\\ ',
        " OR ",
        " AND ",
        " NOT ",
        " TO ",
        "..",
        "~5",
        "oak",
        "łódź",
        "1234 AB",
        "9999",
        "0000",
        "this month",
        "last 9999 days",
        "title:",
        "date:",
        "fee:",
        "class:",
        "reference:",
        "street:",
        "level:",
        "\udcff",
        "す",
    ]
)


def size_of(node):
    return 1 + sum(
        map(size_of, getattr(node, "parts", None) or filter(None, [getattr(node, "part", None)]))
    )


@settings(max_examples=600)
@given(st.lists(PIECES | st.characters(), max_size=60).map("".join))
@example("(" * LONGEST_QUERY)
@example("-(a " * 250)
@example("*a?" * 333)
@example("*ab*cd*e " * 100)
@example("title:(" * 140)
@example("12 " * 333)
@example(" ".join(f"word{chr(97 + n % 26)}{chr(97 + n // 26)}" for n in range(140)))
def test_no_text_makes_a_search_fail_or_do_unbounded_work(office, text):
    """Work is counted, not timed: the tree is linear in the text, and expansions have a ceiling."""
    assert (
        size_of(parse(clean_line(text), lambda name: name, date(2026, 3, 2))) <= 4 * len(text) + 4
    )
    with pytest.MonkeyPatch.context() as patch:
        looked_up, neighbours_of = [], matching.neighbours_of
        patch.setattr(
            matching, "neighbours_of", lambda *given: looked_up.append(1) or neighbours_of(*given)
        )
        assert search(office.operator, text, Window(size=1), facets=True).total <= 18
    assert len(looked_up) <= matching.MOST_INFLECTED
    complete(office.operator, text)


@pytest.mark.parametrize(
    "query",
    [
        *("Hoffstraat 12a", "+31207654321", "tel:0207654321", "1250", "€1250"),
        *(
            "Hoffstraat aanvraag",
            "Hoffstraat NIET oak",
            "Hoffstraat OF walrus",
            "walrus LUB Hoffstraat",
        ),
        '"Hoffstraat tel"~999999999999',
    ],
)
def test_a_clerks_own_way_of_typing_is_understood(office, query):
    assert search(office.operator, query, Window()).total == 1
