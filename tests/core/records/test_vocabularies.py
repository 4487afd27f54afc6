import re

import pytest

from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.records.metadata.vocabularies import list_vocabularies, read_terms
from muniment.sdk.testing._parts import text_of
from tests.support.web import tab

requirement = pytest.mark.requirement


@requirement("RMA-77")
def test_terms_from_a_spreadsheet_are_shown_before_they_are_saved(office, manager):
    sheet = {"file": ("terms.csv", "Hasło\r\nŁódź\r\n\r\n POST \r\nGdańsk\r\n".encode("cp1250"))}
    preview = manager.post("/vocabularies/new", {"name": "Places", "terms": "Post"}, files=sheet)
    assert "New terms from the file: 2" in text_of(preview)
    assert list_vocabularies(office.operator) == []
    terms = re.search(r"<textarea[^>]*>(.*?)</textarea>", preview.text, re.S)[1]
    manager.post("/vocabularies/new", {"name": "Places", "terms": terms})
    assert list_vocabularies(office.operator)[0].terms == ("Post", "Łódź", "Gdańsk")
    assert "is taken" in text_of(manager.post("/vocabularies/new", {"name": "places"}, 400))


@requirement("RMA-7")
def test_class_titles_and_keywords_come_from_vocabularies(office, manager):
    names = office.vocabulary("Functions", "Housing")
    subjects = office.vocabulary("Subjects", "Rent", "Damp", for_keywords=True)
    manager.post(
        f"{office.scheme.url}/rules", {"revision": "1", "class_names": format_id(names.id)}
    )
    add = tab(office.scheme, "classes/new")
    assert '<option value="Housing">' in manager.get(add).text
    for form, message in [
        ({"title": "Housings"}, "term from the list"),
        ({"title": "Housing", "keywords": "Tax"}, "no list"),
    ]:
        assert message in text_of(manager.post(add, form, 400))
    manager.post(add, {"title": "Housing", "keywords": ["rent", "Damp"]})
    assert "Keywords Rent Damp" in manager.text(office.cls("3").url)
    refused = manager.post(f"{office.cls('3').url}/rename", {"title": "Homes", "reason": "r"}, 400)
    assert "term from the list" in text_of(refused)
    manager.post(
        f"/vocabularies/{format_id(subjects.id)}",
        {"revision": "1", "name": "Subjects", "terms": "Rent"},
    )
    manager.post(tab(office.cls("3"), "edit"), {"revision": "1", "keywords": "Damp"})
    assert office.cls("3").keywords == ("Damp",)


@requirement("RMA-8")
def test_a_dossier_title_is_a_name_from_a_table_with_a_date(office, manager):
    clients = office.vocabulary("Clients (made up)", "Example, A.", "Sample, B.")
    manager.post(
        f"{office.scheme.url}/rules", {"revision": "1", "dossier_names": format_id(clients.id)}
    )
    new = f"{office.cls('2').url}/dossiers/new"
    manager.post(new, {"title": "Unknown, C. 2026-03-02"}, 400)
    assert "has been opened" in text_of(manager.post(new, {"title": "Example, A. 2026-03-02"}))


@pytest.mark.parametrize("content", [b"Trees, shrubs\nRoads\n", b"nr;what\n1;Trees\n2;Roads\n"])
def test_of_several_columns_none_is_guessed_to_hold_the_terms(content):
    with pytest.raises(Invalid, match="several columns"):
        read_terms(content)
    assert read_terms(b"nr;term\n1;Trees\n2;Roads\n") == read_terms(b"Trees\nRoads\n")
