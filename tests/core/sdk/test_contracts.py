"""Each bundled plugin meets the contract that an outside author's does, with data of its own."""

from muniment.sdk.records import Medium, close_dossier, files_of
from muniment.sdk.settings import change_settings
from muniment.sdk.testing import PluginContract
from muniment_archive.disposal.drafting import create_list
from muniment_directory.settings import Settings
from muniment_gdpr.people.cards import save_card, set_link
from muniment_gdpr.requests.service import confirm_identity, receive
from muniment_gdpr.requests.values import RequestKind
from muniment_gdpr.rights.status import restrict
from muniment_intake.rules import Rule, save_rule
from muniment_lending import loans, terms
from muniment_redaction import drafts
from muniment_workflow import flows, running
from muniment_workflow.flows import Flow, Step
from tests.support.clinic import Clinic
from tests.support.documents import pdf
from tests.support.office import Office
from tests.support.privacy import BSN, CARD
from tests.support.scanning import Scanner


class TestSearch(PluginContract):
    name = "search"


class TestArchive(PluginContract):
    name = "archive"

    def fill(self, muniment):
        office, dossier = Office(muniment.installation), muniment.dossier()
        office.rules("a,destroy,1 day")
        office.appraise(dossier, "a")
        close_dossier(office.operator, dossier.id)
        muniment.clock.advance(days=2)
        create_list(office.operator, [dossier.id])


class TestVaccination(PluginContract):
    name = "vaccination"
    open_paths = tuple(
        f"/vaccination/{one}"
        for one in ("link/", "code", "sign-out", "outbox", "provider", "entry", "receipt")
    )

    def fill(self, muniment):
        Clinic(Office(muniment.installation)).enter()


class TestGdpr(PluginContract):
    name = "gdpr"

    def fill(self, muniment):
        operator, record = muniment.operator, muniment.record()
        set_link(operator, save_card(operator, None, None, CARD).id, record.id, linked=True)
        request = receive(operator, RequestKind.RESTRICTION, {"bsn": BSN})
        confirm_identity(operator, request.id, "Passport")
        restrict(operator, request.id, [record.id])


class TestLending(PluginContract):
    name = "lending"

    def fill(self, muniment):
        reader, record = muniment.user("reader"), muniment.record()
        paper = muniment.dossier(medium=Medium.PAPER, location="Cellar")
        loans.lend(muniment.operator, paper.id, reader.id)
        terms.set_terms(muniment.operator, record.id, "Studio", "No copies.", "2")
        terms.accept(reader, record.id, terms.terms_of(reader, record).id)


class TestDirectory(PluginContract):
    name = "directory"
    open_paths = ("/directory/go", "/directory/back")

    def fill(self, muniment):
        given = {
            "oidc_issuer": "http://127.0.0.1:1",
            "oidc_client": "c",
            "public_url": "http://127.0.0.1:2",
        }
        change_settings(muniment.operator, Settings, given)


class TestIntake(PluginContract):
    name = "intake"

    def fill(self, muniment):
        scanner = Scanner(muniment, muniment.home.path.with_name("scans"))
        save_rule(
            muniment.operator, Rule(name="Bills", file_name="bill", place_id=muniment.dossier().id)
        )
        (scanner.path / "torn.pdf").write_bytes(b"%PDF-1.7")
        scanner.look(3601)


class TestWorkflow(PluginContract):
    name = "workflow"

    def fill(self, muniment):
        operator, reader = muniment.operator, muniment.user("reader")
        flow = flows.save_flow(operator, Flow(name="Read"))
        flows.save_step(operator, flow.id, None, Step(name="Read", party_id=reader.id))
        running.start(operator, flows.publish(operator, flow.id).id, muniment.record().id)


class TestRedaction(PluginContract):
    name = "redaction"

    def fill(self, muniment):
        operator, record = muniment.operator, muniment.record(pdf("Words"), "a.pdf")
        drafts.begin(operator, record.id, files_of(operator, [record.id])[record.id][0].id)


class TestSignatures(PluginContract):
    name = "signatures"

    def fill(self, muniment):
        muniment.record(pdf("Words", password="secret"), "a.pdf")
