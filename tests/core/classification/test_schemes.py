from collections import Counter

import pytest

from muniment.classification.schemes import item_by_code
from muniment.records.filing.dossiers import create_dossier
from muniment.records.metadata.details import Details


@pytest.mark.requirement("RMA-1", "RMA-2")
def test_the_helsinki_scheme_has_584_classes_on_four_levels(cli, shared_data):
    file = shared_data / "classification" / "helsinki" / "helsinki-functions.csv"
    cli("scheme", "import", file, "--code", "HEL")
    classes = cli.json("scheme", "show", "HEL")
    levels = {None: 0}
    for row in classes:
        levels[row["code"]] = levels[row["parent"]] + 1
        assert row["parent"] == (row["code"].rpartition(" ")[0] or None)
    assert Counter(levels.values()) == {0: 1, 1: 15, 2: 88, 3: 347, 4: 134}
    assert len(classes) == 584
    assert classes[3] == {"code": "00 00 01", "title": "Vaalien järjestäminen", "parent": "00 00"}


def test_classes_are_listed_in_the_order_of_their_numbers(cli):
    cli("scheme", "import", "-", "--code", "S", input="01,A\n01.10,B\n01.9,C\n01.1,D\n")
    assert cli.json("scheme", "show", "s") == [
        {"code": "01", "title": "A", "parent": None},
        {"code": "01.1", "title": "D", "parent": "01"},
        {"code": "01.9", "title": "C", "parent": "01"},
        {"code": "01.10", "title": "B", "parent": "01"},
    ]


@pytest.mark.parametrize(
    ("content", "code", "message"),
    [
        ("1,A\n1,B\n", "S", "Row 2"),
        ("", "S", "empty"),
        ("1,A\n", "plan", "taken"),
        ("1,A\n", "a/b", "slash"),
    ],
)
def test_an_import_that_fails_stores_nothing(office, cli, content, code, message):
    before = office.scheme and office.sql("SELECT count(*) FROM items")
    assert message in cli("scheme", "import", "-", "--code", code, input=content, status=1).stderr
    assert office.sql("SELECT count(*) FROM items") == before


@pytest.mark.requirement("RMA-1", "RMA-15")
def test_a_scheme_1000_levels_deep_works_from_top_to_bottom(office, site, cli):
    rows = "".join(f"c{n},Level {n},{f'c{n - 1}' if n else ''}\n" for n in range(1000))
    scheme = office.import_scheme("DEEP", f"code,title,parent\n{rows}".encode())
    bottom = item_by_code(office.operator, "DEEP/c999")
    record = office.record(create_dossier(office.operator, bottom.id, Details("At the bottom")))
    user = office.user("user", read=scheme)
    visitor = site.visitor("user")
    assert "Level 5 …" in visitor.text(scheme.url)
    assert "File plan c0 Level 0 … c997 Level 997" in visitor.text(record.url)
    office.deny(item_by_code(office.operator, "DEEP/c500"), user)
    visitor.get(record.url, 404)
    assert len(cli.json("scheme", "show", "DEEP", "--as", "user")) == 500
    cli("verify")


def test_whoever_imports_a_scheme_may_manage_it_and_nobody_else(office, cli):
    for name in ("maker", "other"):
        office.user(name, "records-manager")
    cli("scheme", "import", "-", "--code", "S", "--as", "maker", input="1,A\n")
    cli("dossier", "create", "--class", "S/1", "--title", "Mine", "--as", "maker")
    assert cli.json("scheme", "list", "--as", "other") == []
