import json
import shutil
from dataclasses import replace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from tantivy import Query

from muniment.base.errors import Invalid
from muniment.classification.reorganisation import move_class
from muniment.kernel.installation import Installation
from muniment.records.files.staging import Staging
from muniment.records.filing.editing import edit_details
from muniment.records.filing.moving import move_item
from muniment.records.filing.new_version import add_version
from muniment.records.items.listing import Window
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field
from muniment.records.metadata.types import save_type
from muniment.sdk.testing._parts import text_of
from muniment_search.index import SearchIndex
from muniment_search.service import is_behind, search
from tests.support.documents import pdf
from tests.support.office import Office
from tests.support.searching import found
from tests.support.web import Site


@pytest.mark.requirement("RMA-61", "RMA-62")
def test_titles_details_and_text_are_found_with_a_snippet(office):
    dossier = office.dossier("Bridge repairs")
    text = "Żółć and filler. " * 3000 + "The heron stood by the bridge."
    note = office.record(dossier, text.encode(), "site-visit.txt", "Note")
    office.record(dossier, pdf("First page", "A kingfisher on page two"), "b.pdf", "Report")
    office.catch_up()
    assert found(office.operator, "kingfisher") == ["Report"]
    assert found(office.operator, "bridge") == ["Bridge repairs", "Note"]
    assert found(office.operator, note.reference.lower()) == ["Note"]
    assert found(office.operator, "site-visit") == ["Note"]
    assert found(office.operator, "heron kingfisher") == []
    assert found(office.operator, '"heron stood"') == ["Note"]
    assert found(office.operator, '"stood heron"') == []
    (hit,) = search(office.operator, "HERON", Window()).rows
    assert [span.text for span in hit.snippet if span.matches] == ["heron"]
    assert "The heron stood by the bridge" in "".join(span.text for span in hit.snippet)


@pytest.mark.sqlite_only
def test_accents_case_and_encodings_do_not_matter(office):
    dossier = office.dossier()
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1250"):
        office.record(dossier, "Umowa z miastem Łódź, Straße".encode(encoding), title=encoding)
    office.record(dossier, "Cafe\u0301 o\ufb03cieel\x00 ".encode() + b"and more " * 40, title="odd")
    office.catch_up()
    for words in ("lodz", "ŁÓDŹ", "Straße", "strasse"):
        assert len(found(office.operator, words)) == 4
    assert found(office.operator, "café officieel") == ["odd"]


@pytest.mark.sqlite_only
def test_any_text_is_a_query(office):
    office.record(office.dossier(), b"Diagnosis H52.1 - short-sighted, the patients' own words")
    office.catch_up()
    assert found(office.operator, "H52.1 - patients'") == ["note"]

    titles = {"note", "A case", "Permits", "Building", "Roofs", "Trees", "Care"}

    @given(st.text(st.characters() | st.sampled_from("\"'()*:-~\\ "), max_size=200))
    @example("\udcff \x00 " + "a" * 300)
    def is_answered(text):
        assert set(found(office.operator, text)) <= titles

    is_answered()
    with pytest.raises(Invalid, match="at most 1000"):
        found(office.operator, "word " * 500)


def test_rights_apply_at_once_while_the_indexer_stands_still(office):
    dossier = office.dossier()
    one, _ = (office.record(dossier, b"heron", title=title) for title in ("One", "Two"))
    user = office.user("user")
    office.catch_up()
    assert found(user, "heron") == []
    office.grant(office.cls("1"), user)
    assert len(found(user, "heron")) == 2
    office.deny(one, user)
    assert found(user, "heron") == ["Two"]


def test_a_hit_and_the_backlog_notice_reveal_nothing_hidden(office):
    dossier = office.dossier()
    user = office.user("user", read=office.record(dossier, b"heron"))
    office.catch_up()
    office.record(dossier)
    assert search(user, "heron", Window()).rows[0].place == []
    assert (is_behind(user), is_behind(office.operator)) == (False, True)


def test_a_changed_title_is_found_and_the_old_one_is_not(office):
    record = office.record(office.dossier(), title="Heron")
    office.catch_up()
    edit_details(office.operator, record.id, None, Details("Stork"))
    office.catch_up()
    assert (found(office.operator, "heron"), found(office.operator, "stork")) == ([], ["Stork"])


def test_each_record_says_how_its_text_fared(office, cli):
    dossier = office.dossier()
    records = {
        "Searchable": office.record(dossier),
        "No text found": office.record(dossier, pdf(""), "scan.pdf"),
        "Needs a password": office.record(dossier, pdf("x", password="p"), "locked.pdf"),
        "Could not be read": office.record(dossier, b"%PDF-1.4 and no more", "broken.pdf"),
        "This format is not read": office.record(dossier, bytes(range(256)), "data.bin"),
    }
    assert cli.json("show", records["Searchable"].reference)["facts"] == {
        "Text": "Waiting to be indexed"
    }
    office.catch_up()
    for status, record in records.items():
        assert cli.json("show", record.reference)["facts"]["Text"].startswith(status)
    assert found(office.operator, "broken") == ["broken"]


def test_the_command_gives_an_exact_total_and_limited_hits(office, cli):
    dossier = office.dossier()
    records = [office.record(dossier, b"heron") for _ in range(3)]
    assert "not indexed yet" in cli("search", "heron").stderr
    cli("work", "--until-idle")
    result = cli("search", "heron", "--limit", 2, "--json")
    answer = json.loads(result.stdout)
    assert (answer["total"], len(answer["hits"]), result.stderr) == (3, 2, "")
    assert {hit["reference"] for hit in answer["hits"]} < {record.reference for record in records}
    assert len(office.events("search.searched")) == 2


def test_with_the_plugin_disabled_the_rest_works_and_enabled_again_it_catches_up(cli, home):
    with Installation.open(home) as installation:
        dossier = (office := Office(installation)).dossier()
        before = office.record(dossier, b"heron", title="Before")
        office.user("clerk", "contributor", write=dossier)
        office.catch_up()
    cli("plugins", "disable", "search")
    assert "search is disabled" in cli.refused("search", "heron")
    with Installation.open(home) as installation, Site(office := Office(installation)) as site:
        visitor = site.visitor("clerk")
        visitor.post(f"{dossier.url}/upload", files={"files": ("Meanwhile.pdf", pdf("heron"))})
        edit_details(office.operator, before.id, None, Details("Renamed"))
        assert "Search" not in visitor.text(before.url)
        visitor.get("/search", 404)
    cli("work", "--until-idle"), cli("verify")
    cli("plugins", "enable", "search"), cli("work", "--until-idle")
    assert {hit["title"] for hit in cli.json("search", "heron")["hits"]} == {"Meanwhile", "Renamed"}


@pytest.mark.sqlite_only
@pytest.mark.parametrize("harm", ["removed", "meta.json", "*.term", "old cursor", "future cursor"])
def test_a_missing_damaged_or_stale_index_mends_itself(office, cli, home, harm):
    office.record(office.dossier(), b"heron")
    cli("work", "--until-idle")
    folder = home.derived / "search"
    if harm == "removed":
        shutil.rmtree(home.derived)
    elif harm.endswith("cursor"):  # An old one is what a crash just after a commit leaves.
        state = json.loads((folder / "state.json").read_text())
        cursor = 0 if harm == "old cursor" else 10**6
        (folder / "state.json").write_text(json.dumps(state | {"cursor": cursor}))
    else:
        next(folder.rglob(harm)).write_bytes(b"rubbish")
    office.record(office.dossier(), b"heron")
    cli("search", "heron"), cli("work", "--until-idle")
    assert cli.json("search", "heron")["total"] == 2
    assert len(list(folder.glob("index-*"))) == 1


@pytest.mark.sqlite_only
def test_the_index_stores_no_text(office):
    office.record(office.dossier(), b"heron")
    office.catch_up()
    searcher = office.installation.shared(SearchIndex).snapshot().searcher
    hits = searcher.search(Query.all_query()).hits
    assert [searcher.doc(hit).to_dict() for _, hit in hits] == [{}] * 7


@pytest.mark.requirement("RMA-64")
def test_typed_words_stay_out_of_the_address_and_are_the_users_own(office, site, clock):
    dossier = office.dossier()
    for _ in range(26):
        office.record(dossier, b"heron")
    office.user("user", read=dossier), office.user("other", read=dossier)
    office.catch_up()
    visitor = site.visitor("user")
    answer = visitor.post("/search", {"q": "heron"})
    assert "heron" not in str(answer.url)
    assert "26 results" in text_of(answer)
    assert visitor.get(f"{answer.url.path}?page=2").text.count("<mark>heron</mark>") == 1
    assert "26 results" in visitor.text(f"{answer.url.path}?page=999999999")
    site.visitor("other").get(answer.url.path, 404)
    clock.advance(hours=25)
    office.catch_up()
    assert "expired" in site.visitor("user").text(answer.url.path, 404)


@pytest.mark.sqlite_only
def test_the_words_of_markup_are_found_and_its_tags_are_not(office):
    page = b"<html><style>td{}</style><td>co&ouml;r<b>dinator</b></td><td>wijk</td>"
    office.record(office.dossier(), page, "page.html")
    office.catch_up()
    assert (found(office.operator, '"coördinator wijk"'), found(office.operator, "td")) == (
        ["page"],
        [],
    )


@pytest.mark.parametrize("content", [b"heron", pdf("heron")], ids=["text", "pdf"])
def test_a_text_that_was_out_of_reach_is_indexed_once_it_is_back(office, cli, home, content):
    office.record(office.dossier(), content, "away")
    away = home.blobs.rename(home.path / "away")
    office.record(office.dossier(), b"stork", "later")
    assert "search.read_again" in cli.refused("work", "--until-idle")
    assert found(office.operator, "stork") == ["later"]
    shutil.copytree(away, home.blobs, dirs_exist_ok=True)
    cli("work", "--until-idle")
    assert found(office.operator, "heron") == ["away"]


@pytest.mark.requirement("RMA-24")
def test_what_moved_out_of_sight_is_gone_before_the_index_knows(office):
    dossier, other = office.dossier("heron"), office.dossier("Elsewhere")
    office.record(dossier, b"heron")
    loose = office.record(other, b"heron")
    user, carer = (
        office.user("user", read=office.cls("1")),
        office.user("carer", read=office.cls("2")),
    )
    office.catch_up()
    assert len(found(user, "heron")) == 3
    move_item(office.operator, dossier.id, office.cls("2").id, "Misfiled")
    move_item(office.operator, loose.id, dossier.id, "Misfiled")
    assert found(user, "heron") == []
    office.catch_up()
    assert (found(user, "heron"), len(found(carer, "heron"))) == ([], 3)
    move_class(office.operator, office.cls("2").id, office.cls("1").id, "Typo", correction=True)
    assert len(found(user, "heron")) == 3


@pytest.mark.requirement("RMA-62", "RMA-75")
def test_keywords_and_only_searchable_fields_are_found(office):
    office.vocabulary("Subjects", "Dykes", for_keywords=True)
    kind = office.type(Field(label="Bird"), Field(label="Secret", searchable=False))
    values = {"bird": "heron", "secret": "stork"}
    office.record(office.dossier(), type_id=kind.id, fields=values, keywords=["dykes"])
    office.catch_up()
    assert (found(office.operator, "heron dykes"), found(office.operator, "stork")) == (
        ["note"],
        [],
    )
    flipped = tuple(replace(field, searchable=not field.searchable) for field in kind.fields)
    save_type(office.operator, replace(kind, fields=flipped))
    office.catch_up()
    assert (found(office.operator, "heron"), found(office.operator, "stork")) == ([], ["note"])


def test_the_newest_version_is_what_is_found(office):
    record = office.record(office.dossier(), b"heron")
    office.catch_up()
    with Staging(office.operator) as staging:
        add_version(office.operator, record.id, None, [staging.add("note.txt", [b"stork"])])
    office.catch_up()
    assert (found(office.operator, "heron"), found(office.operator, "stork")) == ([], ["note"])
