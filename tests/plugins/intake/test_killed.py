"""The worker, killed before one step after another, loses and doubles no file, message or task."""

import pytest

from muniment.records.items.listing import all_within
from muniment_intake.mail.fetching import add_mailbox
from muniment_intake.rules import Rule, save_rule
from muniment_intake.sources import Folder, save_folder
from muniment_workflow import flows
from muniment_workflow.flows import Flow, Step
from tests.support.killing import killer
from tests.support.scanning import message
from tests.support.servers.imap import imap_server


@pytest.mark.long
@pytest.mark.sqlite_only
@pytest.mark.plugins("intake", "workflow", without=["search"])
def test_nothing_is_lost_or_doubled(office, cli, home, tmp_path):
    operator, dossier = office.operator, office.dossier()
    clerk = office.user("clerk", read=dossier)
    flow = flows.save_flow(operator, Flow(name="Read", place_id=dossier.id))
    (
        flows.save_step(operator, flow.id, None, Step(name="Read", party_id=clerk.id)),
        flows.publish(operator, flow.id),
    )
    save_rule(operator, Rule(name="All", place_id=dossier.id))
    (scans := tmp_path / "scans").mkdir()
    save_folder(operator, Folder(name="Desk", path=str(scans), settle_seconds=0))
    with imap_server() as server, killer() as kill:
        server.deliver(mailbox := server.mailbox())
        add_mailbox(operator, mailbox, "en"), office.catch_up()
        for step in range(0, 200, 2):
            (scans / f"scan {step}.txt").write_text(f"Scan {step}")
            server.deliver(mailbox, message(f"mail {step}"))
            killed = kill(step, "--home", home.path, "work", "--until-idle")
            office.catch_up()
            if not killed:
                break
    wanted = sorted(f"{kind} {one}" for kind in ("scan", "mail") for one in range(0, step + 1, 2))
    records = all_within(operator, dossier)
    assert (
        step > 20 and sorted(one.title for one in records) == wanted and not list(scans.iterdir())
    )
    assert sorted(row["reference"] for row in cli.json("workflow", "tasks")) == sorted(
        one.label for one in records
    )
    cli("verify")
