import json

import pytest

from muniment.base.ids import format_id
from muniment.classification import reorganisation as change
from muniment.classification.reorganisation import Name
from muniment.classification.schemes import item_by_code
from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.records.filing.dossiers import create_dossier
from muniment.records.items.links import related_to
from muniment.records.items.lookup import get_items
from muniment.records.metadata.details import Details
from muniment.sdk.testing._parts import Console, text_of
from muniment.storage.data_folder import Config, Home
from tests.support.office import Office

pytestmark = pytest.mark.requirement("RMA-5")


@pytest.fixture
def centre(tmp_path):
    """Another installation, where the scheme is kept."""
    create_installation(home := Home.at(tmp_path / "centre"), Config())
    with Installation.open(home) as installation:
        centre = Office(installation)
        centre.cli = Console(home.path)
        centre.publish = lambda: (
            centre.cli("scheme", "publish", centre.scheme.code, "--output", "-").stdout_bytes
        )
        yield centre


def apply(cli, content, *options, status=0):
    return cli("scheme", "apply", "-", *options, input=content, status=status)


def test_a_copy_follows_its_source_over_skipped_editions(centre, office, cli):
    apply(cli, centre.publish())
    roofs = item_by_code(office.operator, "PLAN/1.1.1")
    dossier = create_dossier(office.operator, roofs.id, Details("Local case"))
    reader = office.user("reader", read=roofs)
    change.rename_class(centre.operator, centre.cls("1.1").id, Name("1.5"), "First")
    skipped = centre.publish()
    change.move_class(
        centre.operator, centre.cls("1.5.1").id, centre.cls("2").id, "Second", code="2.1"
    )
    change.rename_class(
        centre.operator, centre.cls("2").id, Name(title="Welfare"), "Typo", correction=True
    )
    change.retire_class(centre.operator, centre.cls("1.2").id, "Ended")
    newest = centre.publish()

    assert f"continued  {dossier.reference}" in apply(cli, newest, "--preview").stdout
    assert office.fresh(dossier).state == "open"
    apply(cli, newest)
    for options in ([], ["--retired"]):
        ours, theirs = (one.json("scheme", "show", "PLAN", *options) for one in (cli, centre.cli))
        assert sorted(map(str, ours)) == sorted(map(str, theirs))
    (link,) = related_to(office.operator, dossier)
    assert link.item.class_id == item_by_code(office.operator, "PLAN/2.1").id
    assert link.item.id in get_items(reader, [link.item.id])
    assert "edition 3 has been applied" in apply(cli, skipped, status=1).stderr
    cli("verify")


def test_in_the_browser_each_dossier_of_a_split_class_is_placed(centre, office, site):
    manager = office.user("manager", "records-manager")
    browser = site.visitor("manager")
    browser.approve(browser.post("/schemes/apply", files={"file": ("plan.json", centre.publish())}))
    trees = item_by_code(manager, "PLAN/1.2")
    assert "maintained at another installation" in browser.text(f"{trees.url}/rename", 409)
    dossier = create_dossier(manager, trees.id, Details("Old oak"))
    parts = [Name("1.3", "Felling"), Name("1.4", "Planting")]
    change.split_class(centre.operator, centre.cls("1.2").id, parts, {}, "Split")
    preview = browser.post("/schemes/apply", files={"file": ("plan.json", centre.publish())})
    assert "Choose where these dossiers continue Old oak" in text_of(preview)
    browser.approve(preview, {f"to.{format_id(dossier.id)}": format_id(centre.cls("1.4").id)})
    assert related_to(manager, dossier)[0].item.class_id == item_by_code(manager, "PLAN/1.4").id


@pytest.mark.sqlite_only
def test_publishing_in_the_browser_counts_editions_and_holds_no_dossier(office, manager):
    office.dossier("Confidential matter")
    first, second = (manager.post(f"{office.scheme.url}/publish") for _ in range(2))
    assert [answer.json()["edition"] for answer in (first, second)] == [1, 2]
    assert "Confidential" not in second.text
    refused = manager.post("/schemes/apply", status=409, files={"file": ("a.json", second.content)})
    assert "maintained here" in text_of(refused)


@pytest.mark.sqlite_only
def test_a_damaged_file_is_refused_and_a_resaved_one_is_not(centre, cli):
    content = centre.publish()
    file = json.loads(content)
    damaged = [
        content[:200],
        b"code,title\n1,A\n",
        b"[" * 100_000,
        json.dumps(file | {"classes": file["classes"][::-1]}),
        json.dumps(file | {"classes": file["classes"] * 2}),
        json.dumps(file | {"format": "muniment-scheme-2"}),
    ]
    for bad in damaged:
        assert "not a published scheme" in apply(cli, bad, status=1).stderr
    assert cli.json("scheme", "list") == []
    apply(cli, content.decode().replace("\n", "\r\n").encode("utf-16"))
    assert len(cli.json("scheme", "show", "PLAN")) == 5
