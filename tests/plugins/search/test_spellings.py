"""Other spellings, compounds, Polish forms and a document's own facts, in one archive."""

import csv
from datetime import date
from itertools import permutations
from urllib.parse import parse_qs

import pytest

from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.records.items.listing import Window
from muniment.records.metadata.fields import Field, FieldKind
from muniment.storage.data_folder import Config, Home
from muniment.web.framework.visit import Fields
from muniment_search.language.advanced_form import text_of_form
from muniment_search.language.compounds import starts_compound
from muniment_search.language.spellings import joined_words_in, spellings_in
from muniment_search.service import Search, search, snippets_for
from tests.support.office import Office
from tests.support.searching import found

# Each spelling is the text of a record, and must find all of its group and nothing else.
SAME = [
    [
        *("(030) 765 43 21", "030-7654321", "0307654321", "030 - 765 4321", "030.765.43.21"),
        *("+31 30 765 43 21", "+31 (0)30 7654321", "0031307654321", "+31307654321", "030/7654321"),
    ],
    ["601 987 654", "601-987-654", "+48 601 987 654", "(+48) 601987654", "601987654"],
    ["+49 30 1234567", "0049 30 1234567", "+49301234567"],
    ["NL20 INGB 0001 2345 67", "NL20INGB0001234567", "nl20 ingb 0001234567"],
    [
        *("27 1140 2004 0000 3002 0135 5387", "27114020040000300201355387"),
        *("PL27 1140 2004 0000 3002 0135 5387", "PL27114020040000300201355387"),
        "27-11402004-0000300201355387",
    ],
    ["526-104-08-28", "526 104 08 28", "5261040828", "526-10-40-828"],
    ["1112.22.333", "111222333", "111 222 333"],
    [
        *("9 oktober 2019", "9 okt. 2019", "09-10-2019", "9-10-2019", "9/10/2019", "09.10.2019r."),
        *("2019-10-09", "9 października 2019 r.", "9 pazdziernika 2019", "9 X 2019", "09-10-19"),
        *("October 9, 2019", "9th of October 2019", "20191009", "9-Oct-19", "2019.10.09"),
    ],
    ["1 september 1998", "1e september 1998", "1 września 1998 roku", "01.09.1998"],
    ["Kerkweg 73b", "Kerkweg 73 b", "Kerkweg 73-B"],
    ["Gracht 88hs", "Gracht 88 hs", "Gracht 88-hs"],
    ["Lipowa 46/5", "Lipowa 46 m. 5", "Lipowa 46 lok. 5", "Lipowa 46-5"],
    ["3.750", "3750"],
    ["e-loket", "eloket", "E‐loket"],
    ["co-ouderschap", "coöuderschap"],
    ["V.v.E.", "VvE"],
    ["SARS-2003", "sars2003", "sars 2003"],
]
OTHERS = {
    "near": "Op 10-09-2019 en 9 november 2018, bel 030 765 43 22; Kerkweg 73c, Lipowa 465.",
    "two": "Bel 070 111 22 33 06 4455 6677 of BSN999990044, op 2021-06-05T10:15.",
    "soil": "Het asbestverdacht terrein krijgt een bodemonderzoek en een kapvergunning.",
    "joined": "De auto-immuunziekten en het bestemmingsplan van de schoolbesturen.",
    "science": "Wetenschap is menselijk, zegt de planner.",
    "verbs": "Wnioskodawca złożył pismo, wziął udział i otrzymuje odpowiedź. Ludzie przyszli.",
    "plain": "Urzad w gminie wydal zgode i rozpatrzy skarge.",
}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    create_installation(home := Home.at(tmp_path_factory.mktemp("spellings") / "home"), Config())
    with Installation.open(home) as installation:
        office = Office(installation)
        dossier = office.dossier("Texts")
        for group, spellings in enumerate(SAME):
            for place, text in enumerate(spellings):
                title = f"{chr(97 + group)}{chr(97 + place)}"
                office.record(dossier, f"Zie {text} hier.".encode(), title=title)
        for title, text in OTHERS.items():
            office.record(dossier, text.encode(), title=title)
        kind = office.type(Field(label="Sender"), Field(label="Dated", kind=FieldKind.NUMBER))
        letters = office.dossier("Dakkapel Molenstraat")
        for title, details in {
            "in": {"date": date(2010, 3, 4), "sender": "Żuk, Anna <az@example.org>"},
            "out": {"date": date(2012, 1, 1), "recipients": ["Anna Żuk", "Raad"]},
            "own": {"type_id": kind.id, "fields": {"sender": "Zuk", "dated": "7"}},
        }.items():
            direction = None if title == "own" else title
            text = b"Dakkapel Molenstraat. " * 9
            title = f"{title} dakkapel Molenstraat"
            office.record(letters, text, title=title, direction=direction, **details)
        office.catch_up()
        yield office


def marked(spans):
    return [span.text for span in spans if span.matches]


@pytest.mark.parametrize("spellings", SAME, ids=lambda spellings: spellings[0])
def test_each_spelling_finds_and_marks_the_others(office, spellings):
    for typed in spellings:
        hits = search(office.operator, typed, Window(size=100)).rows
        texts = ["".join(span.text for span in hit.snippet)[4:-6] for hit in hits]
        assert sorted(texts) == sorted(spellings), typed
        for text, hit in zip(texts, hits, strict=True):
            rest = "".join(span.text for span in hit.snippet if not span.matches)
            assert "".join(filter(str.isalnum, rest)) in ("Ziehier", "ZiePLhier"), (typed, text)


def test_the_shared_cases(office, shared_data):
    folder, dossier = shared_data / "faults/documents", office.dossier("Shared")
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.reader(file, delimiter="\t") if row[1].startswith("search:")]
    for name in {row[0] for row in rows}:
        office.record(dossier, (folder / name).read_bytes(), name, name)
    office.catch_up()
    assert len(rows) >= 11
    for name, _, _, typed, _ in rows:
        hits = search(office.operator, typed, Window()).rows
        assert [bool(marked(hit.snippet)) for hit in hits if hit.item.title == name] == [True], (
            typed
        )


@pytest.mark.parametrize(
    ("typed", "title", "match"),
    [
        ("0701112233", "two", "070 111 22 33"),
        ("06-44556677", "two", "06 4455 6677"),
        ("999990044", "two", "BSN999990044"),
        ("5 juni 2021", "two", "2021-06-05"),
        ('"10 september 2019"', "near", "10-09-2019"),
        ("asbest", "soil", "asbestverdacht"),
        ("Bodem", "soil", "bodemonderzoek"),
        ("bodems", "soil", "bodemonderzoek"),
        ("kap", "soil", "kapvergunning"),
        ("bodem-onderzoek", "soil", "bodemonderzoek"),
        ("bestemming", "joined", "bestemmingsplan"),
        ("scholen", "joined", "schoolbesturen"),
        ("autoïmmuun", "joined", "auto-immuunziekten"),
        ("auto-immuunziekte", "joined", "auto-immuunziekten"),
        ("autoimm*", "joined", "auto-immuunziekten"),
        ("złożyć", "verbs", "złożył"),
        ("zlozyc", "verbs", "złożył"),
        ("zlożyli", "verbs", "złożył"),
        ("wezme", "verbs", "wziął"),
        ("otrzymywac", "verbs", "otrzymuje"),
        ("czlowiek", "verbs", "Ludzie"),
        ("przyjść", "verbs", "przyszli"),
        ("wydać", "plain", "wydal"),
        ("rozpatrzyc", "plain", "rozpatrzy"),
        ("auteur:planner", "science", "planner"),
        ('kolor:"zegt de"', "science", "zegt de"),
    ],
)
def test_a_word_finds_and_marks(office, typed, title, match):
    (hit,) = search(office.operator, typed, Window()).rows
    assert (hit.item.title, marked(hit.snippet)) == (title, [match])
    snippets, text = snippets_for(office.operator, [typed]), "İß ﬁ. " * 500 + OTHERS[title]
    ((start, end),) = snippets.ranges(text)
    passage = snippets.passage(["Nothing.", text])
    assert (text[start:end], passage.text_number, passage.offset) == (match, 1, start)


def test_a_suffix_makes_no_compound(office):
    for part, term in ("wet", "wetenschap"), ("mens", "menselijk"), ("plan", "planning"):
        assert not starts_compound(part, term)
    assert found(office.operator, '"bodem"') == found(office.operator, "mens") == []


def test_an_unknown_field_is_named(office):
    (note,) = search(office.operator, "auteur:planner auteur:zegt", Window()).notes
    assert "no field “auteur”" in str(note)
    assert not search(office.operator, "https://example.org afzender:x 10:15", Window()).notes


def test_a_documents_own_facts_and_a_types_fields_of_that_name(office):
    def letters(wanted):
        return " ".join(title.split()[0] for title in found(office.operator, wanted))

    for typed, expected in {
        "zuk": "in out own",
        "az@example.org": "in",
        "4 maart 2010": "in",
        "sender:zuk": "in own",
        "afzender:Żuk": "in own",
        'nadawca:"żuk anna"': "in",
        "field-sender:zuk": "own",
        "dakkapel kind:record -sender:zuk": "out",
        "to:raad": "out",
        "ontvanger:(anna zuk)": "out",
        "direction:in": "in",
        "richting:uitgaand": "out",
        "kierunek:wewnętrzne": "",
        "dated:2010": "in",
        "dated:2010..2012": "in out",
        "dated:>2010": "out",
        "dated:4 maart 2010 dakkapel": "in",
        "dated:[1-1-2011 TO *]": "out",
        "dated:7": "own",
        "date:2010": "",
    }.items():
        assert sorted(letters(typed).split()) == expected.split(), typed
        assert not search(office.operator, typed, Window()).notes, typed
    assert letters("dated:maart 2010") == "in"
    assert "not a date" in str(search(office.operator, "dated:soon", Window()).notes[0])
    assert letters(Search(("zuk",), order="dated")) == "in out own"
    assert letters(Search(("zuk",), order="-dated")) == "out in own"
    form = Fields(parse_qs("sender=anna&direction=in&dated_until=2010-12-31"))
    assert letters(text_of_form(form)) == "in"
    (hit,) = search(office.operator, "to:raad", Window()).rows
    assert marked(hit.snippet) == ["Raad"]


def test_a_dossier_comes_before_its_documents(office):
    words = ["dakkapel", "molenstraat"]
    for typed in (*words, *map(" ".join, permutations(words)), "dakkapellen", "molenstr*"):
        titles = found(office.operator, typed)
        assert (titles[0], len(titles)) == ("Dakkapel Molenstraat", 4), typed


def test_endless_figures_and_hyphens_are_read_in_one_pass():
    """A pattern that started anew at each figure would run into the time limit of a test."""
    text = f"{'7' * 2_000_000} {'-a ' * 100_000} 1 mei 2020, e-mail"
    codes = set().union(*(one[2] for one in (*spellings_in(text), *joined_words_in(text))))
    assert codes == {"day:2020-05-01", "email"}
