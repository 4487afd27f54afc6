import random

import pytest

from muniment.base.errors import Conflict, Forbidden, Invalid
from muniment.base.ids import format_id
from muniment.classification import reorganisation as change
from muniment.classification.reorganisation import Name
from muniment.classification.schemes import item_by_code, list_classes
from muniment.operations.verify import verify_installation
from muniment.records.filing.dossiers import close_dossier, create_dossier, reopen_dossier
from muniment.records.filing.moving import move_item
from muniment.records.filing.volumes import add_volume, arrange_volumes
from muniment.records.items.links import related_to
from muniment.records.items.listing import Window, list_dossiers
from muniment.records.items.lookup import get_items, trail
from muniment.records.metadata.details import Details
from muniment.sdk.testing._parts import text_of
from muniment.storage.tables.items import Ordering
from tests.support.web import tab, towards

requirement = pytest.mark.requirement


def place(office, item):
    steps = trail(office.operator, office.fresh(item))[1:]
    return " > ".join(
        f"{step.code} {step.title}" + "*" * (step.state == "closed") for step in steps
    )


def successor(office, item):
    (link,) = (one for one in related_to(office.operator, item) if one.label == "Continues as")
    return link.item


def plan(cli, code="PLAN"):
    return {row["code"]: row["parent"] for row in cli.json("scheme", "show", code)}


@pytest.fixture
def cases(office):
    """An open and a closed dossier in 1.1.1 Roofs."""
    closed = close_dossier(office.operator, office.dossier("Done", "1.1.1").id)
    return office.dossier("Going on", "1.1.1"), closed


@requirement("RMA-2", "RMA-3", "RMA-4", "RMA-6")
def test_a_second_scheme_is_built_up_in_the_browser_by_code_title_or_both(office, manager, cli):
    path = manager.post("/schemes/new", {"code": "ORG", "title": "Organisation"}).url.path
    add = path.replace("schemes", "items") + "/classes/new"
    for form in ({"code": "A", "title": "Board"}, {"title": "Archive"}, {"code": "IT"}):
        manager.post(add, form)
    manager.post(tab(item_by_code(office.operator, "ORG/A"), "classes/new"), {"title": "Secretary"})
    assert "1 Archive A Board A.1 Secretary IT" in manager.text(path)
    assert "code a is taken" in text_of(manager.post(add, {"code": "a", "title": "Again"}, 400))
    assert "a code, a title or both" in text_of(manager.post(add, status=400))
    assert [row["code"] for row in cli.json("scheme", "list")] == ["ORG", "PLAN"]


@requirement("RMA-4")
def test_a_fixed_scheme_takes_dossiers_but_no_changes(office, manager):
    manager.post(f"{office.scheme.url}/rules", {"revision": "1", "fixed": "yes"})
    assert "scheme is fixed" in manager.text(f"{office.cls('2').url}/rename", 409)
    office.dossier()
    manager.post(f"{office.scheme.url}/rules", {"revision": "2", "fixed": "no"})
    manager.get(f"{office.cls('2').url}/rename")


@requirement("RMA-3", "RMA-16")
def test_after_a_rename_closed_dossiers_keep_the_old_name_and_open_ones_continue(
    office, manager, cases, cli
):
    going_on, closed = cases
    final, draft = office.record(going_on), office.record(going_on, b"draft", draft=True)
    form = {"code": "1.5", "title": "Construction", "reason": "New department"}
    preview = manager.post(f"{office.cls('1.1').url}/rename", form)
    assert f"Going on {going_on.reference} → 1.5.1 Roofs" in text_of(preview)
    assert f"keep their place 1 Done {closed.reference}" in text_of(preview)
    assert "1.5" not in plan(cli)
    manager.approve(preview)
    assert plan(cli) == {"1": None, "1.2": "1", "1.5": "1", "1.5.1": "1.5", "2": None}
    for dossier in cases:
        assert office.fresh(dossier).state == "closed"
        assert place(office, dossier) == "1 Permits > 1.1 Building* > 1.1.1 Roofs*"
    new = successor(office, going_on)
    assert (new.title, new.state) == ("Going on", "open")
    assert place(office, new) == "1 Permits > 1.5 Construction > 1.5.1 Roofs"
    assert (office.fresh(final).dossier_id, office.fresh(draft).dossier_id) == (going_on.id, new.id)
    assert office.events("dossier.closed")[-1].reason == "New department"
    assert "Continues as 1.5 Construction" in manager.text(office.cls("1.1").url)
    with pytest.raises(Conflict, match="retired"):
        office.dossier(code="1.1.1")
    with pytest.raises(Conflict, match="retired"):
        reopen_dossier(office.operator, closed.id, "Appeal")


@requirement("RMA-17")
def test_a_correction_moves_a_class_with_all_its_dossiers_and_says_who_gains(
    office, manager, cases
):
    carer = office.user("carer", read=office.cls("2"))
    path = towards(f"{office.cls('1.1').url}/move", office.cls("2"))
    form = {"code": "2.4", "manner": "correction"}
    assert "Give the reason" in text_of(manager.post(path, form, 400))
    preview = manager.post(path, form | {"reason": "Typo"})
    assert "Will apply: carer · Allowed · Read" in text_of(preview)
    assert get_items(carer, [case.id for case in cases]) == {}
    manager.approve(preview)
    assert {place(office, case) for case in cases} == {"2 Care > 2.4 Building > 2.4.1 Roofs"}
    assert [office.fresh(case).state for case in cases] == ["open", "closed"]
    assert len(get_items(carer, [case.id for case in cases])) == 2


@requirement("RMA-3", "RMA-16")
def test_a_split_deals_out_dossiers_and_subclasses(office, manager, cli):
    first, second = office.dossier("Shed"), office.dossier("Factory")
    form = {
        "part_code": ["1.3", "", "1.4"],
        "part_title": ["Homes", "", "Industry"],
        "reason": "Split",
    }
    form |= {f"to.{format_id(item.id)}": "2" for item in (second, office.cls("1.1.1"))}
    manager.approve(manager.post(f"{office.cls('1.1').url}/split", form))
    assert plan(cli) == {"1": None, "1.2": "1", "1.3": "1", "1.4": "1", "1.4.1": "1.4", "2": None}
    assert [place(office, successor(office, one)) for one in (first, second)] == [
        "1 Permits > 1.3 Homes",
        "1 Permits > 1.4 Industry",
    ]


@requirement("RMA-3")
def test_new_subclasses_can_take_all_dossiers_of_a_class(office, cases):
    parts, roofs = [Name(title="Flat"), Name(title="Pitched")], office.cls("1.1.1")
    change.split_class(
        office.operator, roofs.id, parts, {cases[1].id: 1}, "Finer", beneath=True, correction=True
    )
    assert [place(office, case).split(" > ", 2)[2] for case in cases] == [
        "1.1.1 Roofs > 1.1.1.1 Flat",
        "1.1.1 Roofs > 1.1.1.2 Pitched",
    ]


@requirement("RMA-3", "RMA-16")
def test_a_merge_goes_on_in_the_other_class(office, manager, cases, cli):
    change.add_class(office.operator, office.cls("1.2").id, Name("1.2.1", "Oaks"))
    path = towards(f"{office.cls('1.1').url}/merge", office.cls("1.2"))
    manager.approve(manager.post(path, {"reason": "One team"}))
    assert place(office, successor(office, cases[0])) == "1 Permits > 1.2 Trees > 1.2.2 Roofs"
    assert "1.1" not in plan(cli)
    assert "1.1 Building Retired" in manager.text(f"{office.scheme.url}?retired=1")


@requirement("RMA-3")
def test_an_organisation_splits_by_moving_a_part_to_a_new_scheme(office, cases, cli):
    other = office.import_scheme("NEW", b"9,Other\n")
    change.move_class(office.operator, office.cls("1").id, other.id, "Hived off")
    assert (plan(cli), set(plan(cli, "NEW"))) == ({"2": None}, {"1", "1.1", "1.1.1", "1.2", "9"})
    assert trail(office.operator, successor(office, cases[0]))[0].code == "NEW"


@requirement("RMA-17", "RMA-21")
def test_changes_that_would_break_the_scheme_or_lack_the_right_are_refused(office):
    operator, building = office.operator, office.cls("1.1")
    for target in (building, office.cls("1.1.1")):
        for act in (change.move_class, change.merge_class):
            with pytest.raises(Invalid, match=r"outside 1\.1"):
                act(operator, building.id, target.id, "Loop")
    with pytest.raises(Invalid, match=r"1\.2 is taken"):
        change.rename_class(operator, building.id, Name("1.2"), "Clash")
    clerk = office.user("clerk", "contributor", manage=office.scheme)
    half = office.user("half", "records-manager", manage=office.cls("1"), write=office.cls("2"))
    for actor in (clerk, half):
        with pytest.raises(Forbidden):
            change.move_class(actor, building.id, office.cls("2").id, "Mine")
    assert office.events("class.retired") == []


def test_a_hidden_dossier_continues_unseen_and_stays_hidden(office, site):
    secret = office.dossier("Complaint")
    office.deny(secret, actor := office.user("manager", "records-manager", manage=office.scheme))
    manager = site.visitor("manager")
    preview = manager.post(f"{office.cls('1.1').url}/rename", {"title": "Works", "reason": "Name"})
    assert "Complaint" not in preview.text and "Open dossiers that" not in preview.text
    manager.approve(preview)
    assert successor(office, secret).state == "open"
    assert list_dossiers(actor, Window()).total == 0


def test_a_preview_that_is_out_of_date_changes_nothing(office, manager):
    preview = manager.post(f"{office.cls('1.2').url}/retire", {"reason": "Ended"})
    office.dossier(code="1.2")
    assert "changed since the preview" in text_of(manager.approve(preview, status=409))
    assert office.cls("1.2").state == "open"


@requirement("RMA-21")
@pytest.mark.parametrize("seed", range(3))
def test_random_operations_keep_the_scheme_whole(office, seed):
    chance, operator = random.Random(seed), office.operator
    roots = [office.scheme, office.import_scheme("TWO", b"1,Other\n1.1,Another\n")]
    records, frozen, done = [], {}, set()

    def a_class():
        return chance.choice(
            [one for root in roots for one in list_classes(operator, root.id)] or roots
        ).id

    def a_dossier():
        return chance.choice(list_dossiers(operator, Window(size=999, sort="reference")).rows)

    def name():
        return Name(chance.choice(["", f"x{chance.randrange(40)}"]), f"Title {chance.random()}")

    def manner():
        return {"correction": chance.random() < 0.4}

    def split():
        old = a_class()
        inside = list_dossiers(operator, Window(size=999, sort="reference")).rows
        parts = {one.id: chance.randrange(2) for one in inside if one.class_id == old}
        beneath = chance.random() < 0.5
        change.split_class(operator, old, [name(), name()], parts, "r", beneath=beneath, **manner())

    operations = {
        "add": lambda: change.add_class(operator, chance.choice([a_class(), roots[0].id]), name()),
        "rename": lambda: change.rename_class(operator, a_class(), name(), "r", **manner()),
        "move": lambda: change.move_class(
            operator, a_class(), a_class(), "r", code=name().code, **manner()
        ),
        "merge": lambda: change.merge_class(operator, a_class(), a_class(), "r", **manner()),
        "split": split,
        "open": lambda: create_dossier(operator, a_class(), Details("Case")),
        "file": lambda: records.append(office.record(a_dossier(), draft=chance.random() < 0.3)),
        "close": lambda: close_dossier(operator, a_dossier().id),
        "reopen": lambda: reopen_dossier(operator, a_dossier().id, "r"),
        "divide": lambda: arrange_volumes(operator, a_dossier().id, None, Ordering.NUMERIC),
        "next volume": lambda: add_volume(operator, a_dossier().id),
        "move dossier": lambda: move_item(operator, a_dossier().id, a_class(), "r"),
        "move record": lambda: move_item(operator, chance.choice(records).id, a_dossier().id, "r"),
    }
    records.extend(office.record(office.dossier(code=code)) for code in ("1.1", "1.1.1", "2"))
    scheme_changes = {"add", "rename", "move", "merge", "split"}
    for _ in range(150):
        what = chance.choice([*operations, "open", "file", "divide", "next volume"])
        frozen = {
            row[0]: row
            for row in office.sql("SELECT id, state, reference FROM items WHERE kind = 'dossier'")
        }
        before = office.sql("SELECT id, revision FROM items ORDER BY id")
        try:
            operations[what]()
        except (Invalid, Conflict):
            assert office.sql("SELECT id, revision FROM items ORDER BY id") == before
            continue
        done.add(what)
        if what in scheme_changes:
            now = {
                row[0]: row
                for row in office.sql(
                    "SELECT id, state, reference FROM items WHERE kind = 'dossier'"
                )
            }
            assert all(now[key] == row for key, row in frozen.items() if row.state == "closed")
            assert [row.state for row in now.values()].count("open") == [
                row.state for row in frozen.values()
            ].count("open")
            assert verify_installation(operator).faults == ()
    assert len(done) >= len(operations) - 1
    assert verify_installation(operator).faults == ()
    assert all(office.content_of(record) == b"Some words." for record in records)
    open_volumes = "SELECT dossier_id FROM items WHERE kind = 'volume' AND state = 'open'"
    assert office.sql(f"{open_volumes} GROUP BY dossier_id HAVING count(*) > 1") == []
