import json
from collections import Counter
from datetime import date

import pytest

from muniment.base.errors import Conflict, Invalid
from muniment.base.ids import format_id
from muniment.retention.list_file import read_list_file
from muniment.retention.periods import parse_period
from muniment.retention.retention_lists import list_named, remove_rule
from muniment.sdk.testing._parts import text_of


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("1,5 jaar", "P1Y6M"),
        ("6 weken", "P42D"),
        ("Direct", "P0D"),
        (" 7  Jaar ", "P7Y"),
        ("2 years and 6 months", "P2Y6M"),
        ("10 lat", "P10Y"),
        ("3 miesiące", "P3M"),
        ("p18m", "P1Y6M"),
        ("P2W", "P14D"),
        *((text, None) for text in ("", "5", "P", "5 of 10 jaar", "1,3 jaar", "7 jaar na ontslag")),
        *(
            (text, None)
            for text in ("-1 jaar", "1001 jaar", "5 jaar 10 jaar", "1.000 dagen", "P1YT")
        ),
    ],
)
def test_a_term_is_understood_whole_or_not_at_all(text, iso):
    period = parse_period(text)
    assert (period.iso if period is not None else None) == iso


def test_a_term_is_never_cut_short_by_a_short_month():
    assert parse_period("1 year").after(date(2024, 2, 29)) == date(2025, 3, 1)
    assert parse_period("1 month").after(date(2025, 12, 31)) == date(2026, 1, 31)
    assert parse_period("100 years").after(date(9990, 1, 1)) == date.max


@pytest.mark.requirement("RMA-39")
@pytest.mark.sqlite_only
def test_the_municipal_list_imports_as_it_is_and_agrees_with_its_published_data(cli, shared_data):
    folder = shared_data / "retention"
    warnings = cli("retention", "import", folder / "testdata_2020.xls", "--code", "VNG").stderr
    rules = cli.json("retention", "show", "VNG")
    assert len({rule["code"] for rule in rules}) == 346
    assert Counter(rule["action"] for rule in rules) == {"destroy": 254, "keep": 87, "review": 5}
    assert warnings.count("set to review") == 5 and "Na kennisgeving" in warnings
    published = json.loads((folder / "selectielijst_2020.json").read_bytes())
    results = [row["fields"] for row in published if row["model"].endswith("resultaat")]
    assert Counter(r["period"] for r in rules if r["action"] == "destroy") <= Counter(
        result["bewaartermijn"] for result in results if result["waardering"] == "vernietigen"
    )
    waiting = [rule for rule in rules if rule["trigger"] == "event"]
    assert len(waiting) > 50 and all(rule["event"] and rule["origin"] for rule in waiting)


def test_what_is_unclear_is_left_for_review_with_its_words():
    parsed = read_list_file(
        b"Code;Actie;Termijn;Procestermijn\na;vernietigen;ooit;\nb;misschien;5 jaar;\n"
        b"c;vernietigen;;\nd;vernietigen;5;\ne;vernietigen;1 jaar;tot nader order\n"
        b"f;Bewaren;;\ng;vernietigen;1 jaar;2 jaar\n"
    )
    assert [(rule.action, rule.period) for rule in parsed.rules] == [
        *[("review", "")] * 5,
        ("keep", ""),
        ("destroy", "P1Y"),
    ]
    assert len(parsed.warnings) == 5 and "Row 2, rule a: “ooit”" in str(parsed.warnings[0])
    assert "misschien · 5 jaar" in parsed.rules[1].reason
    assert parsed.rules[-1].process_term == "P2Y"


@pytest.mark.parametrize(
    "data",
    [b"1.1,destroy,7 years\n", b"Nr;Waardering;Bewaartermijn (jaren)\r\n1.1;Vernietigen;7\r\n"],
)
def test_plain_sheets_need_no_header_and_may_name_the_unit_in_it(data):
    (rule,) = read_list_file(data).rules
    assert (rule.code, rule.action, rule.period) == ("1.1", "destroy", "P7Y")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"code,action,period\na,keep,\nA,keep,\n", "Row 2 has this code too"),
        (b"code,title\na,Roofs\n", "no column “action”"),
        (b"code,action,period\n", "from 1 to 10000 rules"),
        (b"code,action,period\n,keep,\n", "This cell is empty"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(Invalid, match=cause):
        read_list_file(data)


def test_a_rule_in_use_survives_a_new_edition_and_cannot_be_removed(office):
    first = office.rules("a,destroy,1 year", "b,keep,")
    office.appraise(office.cls("1"), "a")
    second = office.rules("a,destroy,2 years", "c,keep,")
    assert second.rules[0].id == first.rules[0].id and second.rules[0].period == "P2Y"
    with pytest.raises(Conflict, match="LIST/a is in use"):
        office.rules("c,keep,")
    with pytest.raises(Conflict, match="LIST/a is in use"):
        remove_rule(office.operator, second.id, None, second.rules[0].id)
    change = next(e for e in office.events("retention.list_changed") if e.values[0].old == "P1Y")
    assert {value.name: value.new for value in change.values} == {"period": "P2Y", "rule": "a"}


@pytest.mark.requirement("RMA-39", "RMA-73")
def test_a_list_is_imported_edited_and_printed_in_the_browser(office, manager):
    upload = {"file": ("list.csv", b"code,action,period\n<b>,destroy,soon\n")}
    preview = manager.post("/retention-lists/import", {"code": "OWN"}, files=upload)
    assert "“soon” is not understood" in text_of(preview) and "<b>" not in preview.text
    assert "Rules imported: 1" in text_of(manager.approve(preview))
    found = list_named(office.operator, "own")
    path = f"{found.url}/rules/{format_id(found.rules[0].id)}"
    form = {"revision": found.revision, "code": "1", "action": "destroy", "basis": "Act 7"}
    assert "Write a term such as" in text_of(manager.post(path, form | {"period": "long"}, 400))
    assert "1 year 6 months" in text_of(manager.post(path, form | {"period": "18 months"}))
    assert "Someone changed this" in text_of(manager.post(path, form | {"period": "1 day"}, 409))
    printed = manager.get("/reports/retention-lists?format=csv").text
    assert "OWN/1" in printed and "Act 7" in printed


@pytest.mark.parametrize(
    "row",
    [
        *(f"destroy,{period},,,," for period in (">0", "0+", "Direct?")),
        "destroy?,1 year,,,,",
        "destroy,1 year,?,,,",
        "destroy,1 year,,?,,",
        "destroy,1 year,,,end_date,",
        "destroy,6 weeks,,,,10",
    ],
)
def test_doubt_in_a_row_is_never_read_as_an_earlier_destruction(row):
    parsed = read_list_file(
        f"code,action,period,trigger,process term,field,years\na,{row}".encode()
    )
    assert parsed.rules[0].action == "review" and len(parsed.warnings) == 1


def test_a_column_that_is_not_read_is_named():
    parsed = read_list_file(b"code,action,period,Counts from\na,destroy,1 year,death")
    assert list(map(str, parsed.warnings)) == ["These columns were not read: Counts from."]
