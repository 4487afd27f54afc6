"""Wrong entries are hard to make, in the form and in a spreadsheet."""

import io
import json
import re
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from muniment.base.errors import Invalid
from muniment.formats.spreadsheets import write_xlsx
from muniment.kernel.unit_of_work import reading
from muniment.sdk.testing._parts import hidden_fields, text_of
from muniment_vaccination.entry.batches import add_batch, list_batches, remove_batch
from muniment_vaccination.entry.filing import load
from muniment_vaccination.entry.registering import warnings_on, withdraw
from muniment_vaccination.entry.rules import read_person
from tests.support.clinic import PERSON, Clinic, configure

once = pytest.mark.sqlite_only
ENTRY = "/vaccination/entry"
HEADER = "Toestemming;BSN;Geboortedatum;Geslachtsnaam;Postcode;Huisnummer;"
HEADER += "Toedieningsdatum;Vaccin;Batchnummer"
ROW = "ja;999990019;12-3-1950;Zoë;1234ab;7;1-3-2026;Comirnaty;EJ6795"


def stored(office):
    with reading(office.operator) as work:
        return load(work)


@pytest.mark.parametrize(
    ("key", "typed", "kept"),
    [
        ("bsn", "12345672", "012345672"),
        ("bsn", "\u200b1234.56.782", "123456782"),
        ("birth_date", "12031950", "1950-03-12"),
        ("birth_date", "19500312", "1950-03-12"),
        *(
            ("birth_date", one, "1950-03")
            for one in ("00-03-1950", "3-1950", "19500300", "00031950", "1950-03-XX")
        ),
        *(("birth_date", one, "1950") for one in ("1950", "00-00-1950", "19500000", "00001950")),
        *(("birth_date", one, None) for one in ("00000000", "00-00-0000", "onbekend")),
        ("postcode", "1234ab", "1234 AB"),
        ("postcode", "buitenland", None),
        ("prefix", "v.d.", "v.d."),
        ("surname", "'t Hart-Łęcka", "'t Hart-Łęcka"),
    ],
)
def test_what_people_type_is_understood(key, typed, kept):
    values, problems = read_person(PERSON | {key: typed}, True, date(2026, 3, 2))
    assert (values.get(key), problems) == (kept, [])


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        *(("bsn", one) for one in ("12", "999990018", "000000000", "1112223330", "")),
        *(
            ("birth_date", one)
            for one in ("30-02-1950", "12-03-50", "1-1-2027", "1850", "13-1950", "")
        ),
        *(("administered_on", one) for one in ("3-3-2026", "1-1-0026", "3-2026")),
        *(("postcode", one) for one in ("0123 AB", "1234 SS", "1234")),
        ("care_number", "nvt"),
        ("criterion", "Mw. Jansen 999990056"),
        *(("house_number", one) for one in ("0", "7a", "100000")),
        *(("surname", one) for one in ("=1+1", "-2", "999990020", "a;b", "x" * 201, "")),
    ],
)
def test_what_cannot_be_right_is_refused_at_its_field(key, typed):
    _, problems = read_person(PERSON | {key: typed}, True, date(2026, 3, 2))
    assert [problem.field for problem in problems] == [key]


@once
def test_all_the_ministrys_test_numbers_and_real_batches_are_accepted(clinic, shared_data):
    numbers = (shared_data / "vaccination/test-bsn.txt").read_text().split()
    assert [clinic.dose(bsn=number).values["bsn"] for number in numbers] == numbers and len(
        numbers
    ) > 50
    lots = {
        one["lot_number"]
        for one in json.loads((shared_data / "vaccination/hpk-codes.json").read_text())["hpk_codes"]
    }
    remove_batch(clinic.provider, clinic.batch.id)
    for lot in lots:
        add_batch(clinic.provider, "Spikevax", lot, date(2021, 6, 30))
    assert len(lots) > 60
    assert {one.number for one in list_batches(clinic.provider)} == lots


@once
def test_without_consent_nothing_that_identifies_is_stored(clinic, come_in, office):
    visitor = come_in(clinic.vaccinator_token)
    assert "whether the person gave consent" in text_of(
        visitor.post(ENTRY, clinic.typed(consent=""), 400)
    )
    assert "Zebrafink" not in visitor.post(ENTRY, clinic.typed(consent="no")).text
    visitor.post(ENTRY, clinic.typed(consent="no", previewed="1"))
    configure(office, coarsen=True)
    clinic.enter(consent="no")
    clinic.enter()
    exact, coarse, named = (one.values for one in stored(office))
    assert exact.keys() == {
        "birth_date",
        "postcode",
        "administered_on",
        "vaccine",
        "batch",
        "agb",
        "consent",
    }
    assert [(one["birth_date"], one["postcode"]) for one in (exact, coarse, named)] == [
        ("1950-03-12", "1234 AB"),
        ("1950", "1234"),
        ("1950-03-12", "1234 AB"),
    ]


def test_a_double_click_stores_one_and_only_the_last_can_be_withdrawn(clinic, come_in, office):
    visitor, earlier = come_in(clinic.vaccinator_token), clinic.enter(bsn="999990020")
    check = visitor.post(ENTRY, clinic.typed())
    assert "Zebrafink" in visitor.post(ENTRY, hidden_fields(check) | {"revise": "yes"}).text
    (receipt,) = {
        re.search(r"\w{4}-\w{4}-\w{4}", text_of(visitor.approve(check)))[0] for _ in range(2)
    }
    assert [one.receipt for one in stored(office)] == [earlier, receipt]
    following = visitor.get(ENTRY).text
    assert (
        'value="2026-03-01"' in following
        and " selected>Comirnaty" in following
        and "Zebra" not in following
    )
    visitor.post("/vaccination/receipt", {"receipt": earlier}, 400)
    visitor.post("/vaccination/receipt", {"receipt": receipt})
    assert [one.state for one in stored(office)] == ["valid", "withdrawn"]


@once
def test_warnings_do_not_block_and_reveal_no_more(clinic, office):
    def warned(at=clinic, **changes):
        return [str(one) for one in warnings_on(at.vaccinator, [at.dose(**changes)])[0]]

    receipt = clinic.enter(administered_on="2026-02-27")
    assert warned() == ["This vaccination seems to have been registered already."]
    assert len(office.events("vaccination.duplicate_told")) == 1
    flu = add_batch(clinic.provider, "Fluad", "F1", date(2026, 2, 28))
    assert warned(batch=f"{flu.id:016x}") == ["This batch had expired on that day."]
    assert "four weeks old" in warned(bsn="999990020", birth_date="1-3-2026")[0]
    assert "looks like a BSN" in warned(bsn="", care_number="999990018")[0]
    assert warned(bsn="999990020") == warned(Clinic(office, "01000002")) == []
    withdraw(clinic.provider, receipt.lower().replace("-", " "))
    assert warned() == []
    with pytest.raises(Invalid, match="before the date of birth"):
        clinic.dose(birth_date="2-3-2026")


@once
def test_a_batch_is_found_from_its_carton(clinic, come_in):
    code = "01087123456789061727063010EJ6795"
    for scan in (code, f"]d2{code}\x1d21ABC123", f"{code}21ABC123", "(01)08712345678906(10)EJ6795"):
        assert clinic.dose(batch="", scan=scan).batch == clinic.batch
    for scan, cause in (
        (code.replace("906", "907"), "misread"),
        (f"{code}6", "does not match"),
        ("hello", "not a GS1"),
    ):
        with pytest.raises(Invalid, match=cause):
            clinic.dose(scan=scan)
    page = come_in(clinic.token).post("/vaccination/provider/batches", {"scan": code}).text
    assert 'value="EJ6795"' in page and 'value="2027-06-30"' in page


@once
def test_a_wrong_batch_is_corrected_or_removed_knowingly(clinic, come_in):
    visitor, address = come_in(clinic.token), "/vaccination/provider/batches"
    again = {"vaccine": "Comirnaty", "batch": "EJ6795", "expires_on": "2027-07-30"}
    assert "another expiry date" in visitor.post(address, again, 400).text
    assert "in use for Comirnaty" in visitor.post(address, again | {"vaccine": "Fluad"}, 400).text
    visitor.post(address, again | {"correct": "yes"})
    visitor.post(address, again | {"batch": "OOPS"})
    right, wrong = list_batches(clinic.provider)
    clinic.enter()
    visitor.post(address, {"remove": f"{right.id:016x}"}, 409)
    visitor.post(address, {"remove": f"{wrong.id:016x}"})
    assert list_batches(clinic.provider) == [right] and right.expires_on == date(2027, 7, 30)


def test_the_template_comes_back_filled_in_and_twice_adds_nothing(clinic, come_in, office):
    visitor, address = come_in(clinic.token), "/vaccination/provider/sheet"
    template = CalamineWorkbook.from_filelike(
        io.BytesIO(visitor.get("/vaccination/provider/template").content)
    )
    (header,) = template.get_sheet_by_index(0).to_python()
    named = dict(zip(HEADER.split(";"), ROW.split(";"), strict=True)) | {"BSN": 12345672}
    twin = named | {"Toestemming": "nee", "Geboortedatum": date(2020, 5, 4)}

    def send(*rows, status=200, **form):
        data = write_xlsx(header, [[row.get(name) for name in header] for row in rows], title="x")
        return text_of(visitor.post(address, form, status=status, files={"file": ("a.xlsx", data)}))

    said = send(named, twin | {"Batchnummer": "EJ6796"}, named, status=400)
    assert "Row 3, column “Batchnummer”" in said and "Row 2 has this vaccination too" in said
    assert stored(office) == []
    assert "Added: 3." in send(named, twin, twin)
    withdraw(clinic.provider, stored(office)[1].receipt)
    said = send(twin, named, twin)
    assert "Added: 0." in said and "Row 3: This is here" in said and "Row 4: This was with" in said
    assert [one.values.get("bsn") for one in stored(office)] == ["012345672", None, None]
    mended = named | {"Geslachtsnaam": "ZOË"}
    assert "Row 2: This vaccination seems" in send(mended, status=400) and len(stored(office)) == 3
    assert "Added: 1." in send(mended, accept="yes")


@once
def test_check_lists_errors_by_row_and_column_and_stores_nothing(clinic, cli, office, tmp_path):
    def check(text, *more, status=0, encoding="utf-8"):
        (tmp_path / "a.csv").write_text(text, encoding)
        return cli.json("vaccination", "check", tmp_path / "a.csv", *more, status=status)

    (row,) = check(f"{HEADER}\n{ROW}")["rows"]
    shown = [
        row[key] for key in ("bsn", "birth_date", "surname", "postcode", "administered_on", "batch")
    ]
    assert shown == ["999990019", "1950-03-12", "Zoë", "1234 AB", "2026-03-01", "EJ6795"]
    english = "Consent,BSN,Date of birth,Surname,Postcode,House number,"
    english += "Administration date,Vaccine,Batch number"
    assert check(f"{english}\r\n{ROW.replace(';', ',').replace('ja', 'yes')}", encoding="utf-16")[
        "rows"
    ] == [row]
    wrong = [
        ROW.replace("ja", ""),
        ROW.replace("19;", "18;").replace("1-3-2026", "31-2-2026"),
        ROW.replace("EJ6795", "1,2E+35"),
    ]
    errors = check("\n".join(["Vaccinaties maart", HEADER, "", *wrong]), status=1)["errors"]
    assert [(one["row"], one["column"]) for one in errors] == [
        (4, "Toestemming"),
        (5, "BSN"),
        (5, "Toedieningsdatum"),
        (6, "Batchnummer"),
    ]
    other = f"{HEADER}\n{ROW.replace('EJ6795', 'XY1')}"
    assert check(other)["errors"] == []
    assert (
        "not on your list"
        in check(other, "--provider", "01000001", status=1)["errors"][0]["message"]
    )
    assert "Toestemming" in check(f"{HEADER[12:]}\n{ROW[3:]}", status=1)["errors"][0]["message"]
    assert stored(office) == []
