"""Hidden records have no say in what is found, in which order, or in what is suggested."""

import random

import pytest

from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.records.items.listing import Window
from muniment.storage.data_folder import Config, Home
from muniment_search.service import ORDERS, Search, search
from muniment_search.suggestions import complete
from tests.support.office import Office
from tests.support.searching import found

pytestmark = pytest.mark.sqlite_only

WORDS = [
    "jansen",
    "onzin",
    "bodem",
    "bodems",
    "bodemonderzoek",
    "waterbodem",
    "huis",
    "woonhuizen",
    "brief",
    "wydal",
]
QUERIES = [
    *WORDS,
    *("jansen OR onzin", "onzin OR jansen OR brief", "bodem brief", "huis OR bodem", "bod*"),
    *('"jansen onzin"~2', "brief -jansen", "kind:record", "jamsen", "wydac", "twin"),
]


def fill(office, *, with_hidden):
    """Returns a reader who sees the same in both installations."""
    chance, shown, hidden = random.Random(1), office.dossier("Shown"), office.dossier("Hidden", "2")
    for batch in range(3):
        for number in range(10):
            text = " ".join(chance.choices(WORDS, k=chance.choice([1, 2, 8, 60])))
            office.record(shown, text.encode(), title=f"{chance.choice(WORDS)} {batch}{number}")
        office.record(shown, b"twin", f"{batch}.txt", "Twin")
        for number in range(6 * (batch + 1) * with_hidden):
            text = "jansen " * number + "huizen jamsen bodemloos złożył twin " + "long " * 900
            office.record(hidden, text.encode(), title="jansen briefen")
        office.catch_up()
    return office.user("reader", read=shown)


def all_that_shows(reader):
    def shown(wanted, window):
        results = search(reader, wanted, window, facets=True)
        hits = [(hit.item.title, hit.snippet, [f.name for f in hit.files]) for hit in results.rows]
        facets = [(str(one.label), one.count) for some in results.facets.values() for one in some]
        return hits, facets, results.total, results.correction

    return {
        **{text: shown(text, Window(size=50)) for text in QUERIES},
        **{order: shown(Search(("*",), order=order), Window(2, 12)) for order in ORDERS},
        **{start: complete(reader, start) for start in ("bod", "jan", "brief hui")},
    }


def test_the_order_is_that_of_an_installation_without_the_hidden_records(office, tmp_path, clock):
    create_installation(home := Home.at(tmp_path / "other"), Config(), clock=clock)
    with Installation.open(home, clock=clock) as installation:
        expected = all_that_shows(fill(Office(installation), with_hidden=False))
    assert all_that_shows(fill(office, with_hidden=True)) == expected
    assert len(expected["jansen OR onzin"][0]) > 15 and expected["jamsen"][3] == "jansen"
    assert len(found(office.operator, "jamsen")) == 36


def test_rare_and_frequent_words_count_and_pages_of_equals_do_not_overlap(office, monkeypatch):
    monkeypatch.setattr("muniment_search.language.ranking._SPARE_HITS", 1)
    dossier = office.dossier()
    equals = [office.record(dossier, b"common x", title="Same").label for _ in range(12)]
    for title, text in {"Rare": b"rare x", "Much": b"common " * 9}.items():
        office.record(dossier, text, title=title)
    office.catch_up()
    assert found(office.operator, "common OR rare")[:2] == ["Rare", "Much"]
    pages = (search(office.operator, "same", Window(page, 5)).rows for page in range(1, 5))
    assert [hit.item.label for hits in pages for hit in hits] == equals


def test_an_index_of_an_earlier_format_rebuilds_itself(office, monkeypatch):
    office.record(office.dossier(), b"Bel (020) 123 45 67.", title="Note")
    with monkeypatch.context() as earlier:
        earlier.setattr("muniment_search.index.FORMAT", 5)
        office.catch_up()
    assert found(office.operator, "0201234567") == []
    office.catch_up()
    assert found(office.operator, "0201234567") == ["Note"]
