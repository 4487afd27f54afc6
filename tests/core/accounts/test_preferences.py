import re

import pytest

from muniment.base.ids import format_id
from muniment.records.metadata.fields import Field, FieldKind
from muniment.sdk.testing._parts import text_of
from tests.support.catalogues import PACKAGES

requirement = pytest.mark.requirement


@requirement("RMA-95")
def test_language_theme_page_size_and_columns_are_each_users_own(office, manager, site):
    kind, dossier = (
        office.type(Field(label="Fee", kind=FieldKind.NUMBER, decimals=2)),
        office.dossier(),
    )
    for _ in range(11):
        office.record(dossier, type_id=kind.id, fields={"fee": "12.5"})
    form = {
        "language": "pl",
        "theme": "dark",
        "page_size": "10",
        "columns": [f"{format_id(kind.id)}.fee", "date"],
    }
    assert "Ustawienia" in text_of(manager.post("/account/settings", form))
    page = site.visitor("manager").get(dossier.url)
    assert '<html lang="pl" data-theme="dark">' in page.text
    assert text_of(page).count("note 12,50 2 mar 2026") == 10
    office.user("other", read=dossier)
    assert site.visitor("other").text(dossier.url).count("Final 11 B 2 Mar 2026") == 11
    manager.post("/account/settings", {"page_size": "100000"}, 400)


@requirement("RMA-94")
def test_every_screen_has_its_own_help():
    """Frames leave the help to the pages inside them, and a message is its own explanation."""
    exempt = {
        "item.html",
        "item_form.html",
        "error.html",
        "user_added.html",
        "admin.html",
        "guest.html",
        "picker.html",  # It has the help of choose.html, which it extends.
    }
    templates = {path: path.read_text() for package in PACKAGES for path in package.rglob("*.html")}
    screens = {
        path: text
        for path, text in templates.items()
        if "{% extends" in text and path.name not in exempt
    }
    assert len(screens) > 40
    assert [
        path.name for path, text in screens.items() if not re.search(r"block help %}\s*\S", text)
    ] == []


@requirement("RMA-94")
@pytest.mark.sqlite_only
def test_help_and_errors_are_in_the_users_language(office, manager):
    dutch = {"headers": {"accept-language": "nl"}}
    page = text_of(manager.post(f"{office.cls('2').url}/dossiers/new", status=400, **dutch))
    assert "Vul een titel in" in page
    assert "rubriek" in page and "The dossier inherits" not in page
