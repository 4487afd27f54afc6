import threading
from dataclasses import replace

import pytest

from muniment.base.ids import format_id
from muniment.kernel.followers import catch_up
from muniment.operations.background_work import running_in_background
from muniment.records.filing.moving import move_item
from muniment.records.items.listing import Window
from muniment.records.metadata.types import save_type
from muniment.sdk.testing._parts import text_of
from muniment_search import recognition
from muniment_search.indexer import Indexer
from muniment_search.scope import Filters
from muniment_search.service import Search, search
from muniment_search.suggestions import complete
from tests.support.api import connect
from tests.support.documents import image
from tests.support.processes import wait_for
from tests.support.remains import index_terms
from tests.support.searching import found


def facets(actor, wanted):
    counted = search(actor, wanted, Window(), facets=True).facets
    return {
        name: {str(one.label): one.count for one in choices} for name, choices in counted.items()
    }


@pytest.mark.requirement("RMA-24")
@pytest.mark.parametrize("change", ["denied", "level", "class level", "moved"])
def test_what_is_hidden_leaves_hits_totals_facets_and_suggestions_at_once(office, change):
    office.record(office.dossier(), b"heron")
    dossier = office.dossier(code="1.2")
    record = office.record(dossier, b"heron kingfisher", type_id=office.type().id)
    user, secret = office.user("user", read=office.cls("1")), office.level("Secret")
    office.catch_up()

    def seen():
        counted = facets(user, "heron")
        return (
            (len(found(user, "heron")), counted["class"], counted["type"], counted["year"]),
            (complete(user, "kingf"), search(user, "kingfishre", Window()).correction),
        )

    assert seen() == (
        (2, {"1.1 Building": 1, "1.2 Trees": 1}, {"Form": 1}, {"2026": 2}),
        (["kingfisher"], "kingfisher"),
    )
    {
        "denied": lambda: office.deny(record, user),
        "level": lambda: office.protect(dossier, secret),
        "class level": lambda: office.protect(office.cls("1.2"), secret),
        "moved": lambda: move_item(office.operator, dossier.id, office.cls("2").id, "Misfiled"),
    }[change]()
    assert seen() == ((1, {"1.1 Building": 1}, {}, {"2026": 1}), ([], None))


def test_facets_count_and_filter_without_naming_a_hidden_class(office):
    plain, guarded = office.dossier("Heron"), office.dossier(code="2")
    secret = office.level("Secret")
    office.record(plain, b"heron", draft=True)
    shared = office.record(guarded, b"heron", title="Shared")
    office.protect(office.cls("2"), secret)
    user = office.user("user", read=shared)
    office.clear(user, secret)
    office.catch_up()
    assert facets(office.operator, "heron") == {
        "kind": {"Record": 2, "Dossier": 1},
        "class": {"1.1 Building": 2, "2 Care": 1},
        "type": {},
        "year": {"2026": 3},
        "level": {"Secret": 1},
        "state": {"Open": 1, "Draft": 1, "Final": 1},
    }
    for wanted in (
        Search(("heron",), Filters(level=format_id(secret.id))),
        Search(("heron",), Filters(class_=format_id(guarded.class_id))),
        Search((), Filters(inside=format_id(guarded.id))),
        Search(("heron class:2",)),
    ):
        assert found(office.operator, wanted) == ["Shared"]
        assert found(user, wanted) == (["Shared"] if wanted.filters.level else [])
    assert facets(user, "heron level:secret")["class"] == {}


@pytest.mark.requirement("RMA-61", "RMA-64", "RMA-65")
def test_results_are_narrowed_saved_opened_together_and_printed(office, site, clock):
    dossier = office.dossier("Bird count")
    records = [
        office.record(dossier, words, title=title)
        for title, words in (("=Grey", b"heron grey"), ("<b>", b"heron"))
    ]
    office.user("user", read=office.cls("1"))
    office.catch_up()
    visitor = site.visitor("user")
    first = visitor.post("/search", {"q": "heron"})
    assert (
        "2 results" in text_of(first)
        and "1.1 Building / Bird count" in text_of(first)
        and "<b>" not in first.text
    )
    narrowed = visitor.post(f"{first.url.path}?kind=record", {"keep": "1", "within": "grey"})
    assert "1 result" in text_of(narrowed) and "grey" not in str(narrowed.url)
    assert "'=Grey" in visitor.get(f"{narrowed.url}&format=csv").text
    assert visitor.get(f"{narrowed.url}&format=pdf").content.startswith(b"%PDF")
    together = visitor.text(
        "/search/together", params={"item": [format_id(one.id) for one in records]}
    )
    assert (
        all(record.label in together for record in records)
        and len(office.events("item.viewed")) == 2
    )
    saved = visitor.post(str(narrowed.url), {"name": "Grey ones"})
    assert "Did you mean: heron" in text_of(visitor.post("/search", {"q": "herno"}))
    assert "1 result" in text_of(
        visitor.post("/search/advanced", {"all": "bird", "kind": "dossier"})
    )
    assert "at least one thing" in text_of(visitor.post("/search/advanced", {}, 400))
    clock.advance(days=30)
    office.catch_up()
    visitor = site.visitor("user")
    assert f'href="{saved.url.path}?kind=record">Grey ones' in visitor.get("/search").text
    assert "1 result" in visitor.text(str(saved.url))
    assert "Grey ones" not in text_of(visitor.post("/search", {"remove": saved.url.path[-16:]}))


@pytest.mark.requirement("RMA-65")
def test_the_api_and_the_command_give_the_same(office, site, cli, tmp_path):
    dossier = office.dossier()
    for title in ("B", "A", "C"):
        office.record(dossier, b"A grey heron " + title.encode(), title=title)
    api = connect(site, office.user("user", read=dossier), "read")
    office.catch_up()
    asked = {"query": "heron", "within": ["NOT c"], "sort": "title", "facets": True}
    answer = api.client.post("/api/v1/search", json=asked).json()
    options = ("heron", "--within", "NOT c", "--sort", "title", "--facets", "--as", "user")
    assert answer == cli.json(
        "search", *options, "--save", "Mine", "--output", tmp_path / "hits.csv"
    )
    assert [(hit["title"], hit["highlights"]) for hit in answer["hits"]] == [
        ("A", [[7, 12]]),
        ("B", [[7, 12]]),
    ]
    assert cli.json("search", "--saved", "mine", "--facets", "--as", "user") == answer
    assert api.client.get("/api/v1/search/saved").json()[0]["within"] == ["NOT c"]
    del asked["facets"]
    assert (
        api.client.post("/api/v1/search/export", json=asked).content
        == (tmp_path / "hits.csv").read_bytes()
    )
    assert api.client.post("/api/v1/search/suggestions", json={"query": "her"}).json() == ["heron"]


def test_a_type_can_be_kept_out_of_the_index_altogether(office, cli, home):
    kind = office.type()
    record = office.record(office.dossier(), b"kingfisher", title="Kingfisher", type_id=kind.id)
    office.catch_up()
    kind = save_type(office.operator, replace(kind, indexed=False))
    assert found(office.operator, "kingfisher") == complete(office.operator, "kingf") == []
    office.catch_up()
    assert (
        index_terms(home, "king") == []
        and "Kept out" in cli.json("show", record.label)["facts"]["Text"]
    )
    save_type(office.operator, replace(kind, indexed=True))
    office.catch_up()
    assert found(office.operator, "kingfisher") == ["Kingfisher"]


@pytest.mark.sqlite_only
def test_a_rebuild_leaves_the_live_index_working_and_misses_nothing(office, site, cli):
    dossier, seen = office.dossier(), []
    office.record(dossier, b"heron", title="Before")
    office.user("keeper", "administrator")
    office.catch_up()

    def meanwhile(done):
        office.record(dossier, b"heron", title="During")
        catch_up(office.installation, Indexer(office.operator), wait=True)
        seen.append(
            (len(found(office.operator, "heron")), site.visitor("keeper").text("/search/index"))
        )

    Indexer(office.operator, meanwhile).rebuild()
    assert seen[0][0] == 2 and "being rebuilt: 0%" in seen[0][1]
    site.visitor("keeper").post("/search/index", {"texts": "yes"})
    office.catch_up()
    assert sorted(found(office.operator, "heron")) == ["Before", "During"]
    assert "being rebuilt" not in cli("search-index", "status").stderr


@pytest.mark.sqlite_only
def test_ocr_that_hangs_delays_no_other_document(office, monkeypatch, tesseract):
    began, release = threading.Event(), threading.Event()

    def hang(*arguments):
        began.set()
        release.wait(60)

    monkeypatch.setattr(recognition, "_recognised", hang)
    dossier = office.dossier()
    office.record(dossier, image("PNG", "white"), "scan.png")
    catch_up(office.installation, Indexer(office.operator), wait=True)
    with running_in_background(office.installation):
        try:
            assert began.wait(30)
            office.record(dossier, b"heron " * 1_000_000, title="Large")
            office.record(dossier, b"heron", title="Small")
            wait_for(lambda: len(found(office.operator, "heron")) == 2, 30)
        finally:
            release.set()
