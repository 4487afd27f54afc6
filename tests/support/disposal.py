"""Three records managers, who take disposal lists through their steps."""

from muniment.records.items.lookup import get_item
from muniment.sdk.settings import change_settings
from muniment_archive.disposal import drafting, reviewing
from muniment_archive.disposal.reviewing import Decision
from muniment_archive.disposal.store import get_list
from muniment_archive.disposal.values import Verdict
from muniment_archive.settings import Settings

DESTROY, TRANSFER = Decision(Verdict.DESTROY, "Walrus is done"), Decision(Verdict.TRANSFER, "Old")


class Desk:
    def __init__(self, office, clock):
        self.office, self.clock = office, clock
        office.rules("a,destroy,0 days", "k,keep,")
        office.appraise(office.cls("1.1"), "a")
        office.appraise(office.cls("1.2"), "k")
        self.author, self.reviewer, self.approver = (
            office.user(name, "records-manager", manage=office.scheme)
            for name in ("author", "reviewer", "approver")
        )

    def due(self, title="Walrus", code="1.1", **options):
        dossier = self.office.dossier(title, code, **options)
        self.record = self.office.record(dossier, title.encode(), title=title)
        return self.office.close(dossier)

    def submitted(self, *items):
        self.id = drafting.create_list(self.author, [item.id for item in items]).id
        reviewing.submit(self.author, self.id, self.reviewer.id)

    def reviewed(self, decisions):
        self.submitted(*decisions)
        for item, decision in decisions.items():
            reviewing.decide(self.reviewer, self.id, [item.id], decision)
        reviewing.finish_review(self.reviewer, self.id)

    def approved(self, decisions, language="en"):
        self.reviewed(decisions)
        reviewing.approve(self.approver, self.id, None, language)

    def after(self, **time):
        """The outcomes, after this time and the background work."""
        self.clock.advance(**time)
        self.office.catch_up()
        return [row.outcome for row in self.list.rows]

    @property
    def list(self):
        return get_list(self.office.operator, self.id)

    def set(self, **changes):
        change_settings(self.office.operator, Settings, changes)

    def declaration(self, position=0):
        return get_item(self.approver, self.list.rows[position].declaration_id)
