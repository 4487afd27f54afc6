"""Short ways to set a scene, through the product's own services."""

from dataclasses import fields, replace
from functools import cached_property

import sqlalchemy as sa

from muniment.access.security_labels import Protection
from muniment.accounts.actors import console_actor
from muniment.accounts.user_changes import set_rights
from muniment.accounts.users import add_user
from muniment.audit.history import whole_log
from muniment.classification.scheme_file import read_scheme_file
from muniment.classification.schemes import import_scheme, item_by_code
from muniment.kernel.rights import RIGHTS_BY_WORD
from muniment.operations.background_work import work_until_idle
from muniment.operations.complete_destructions import complete_destructions
from muniment.records.access import grants as access
from muniment.records.access.protection import protect, save_label
from muniment.records.files.staging import Staging
from muniment.records.files.stored_files import download, files_of
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.filing.dossiers import close_dossier, create_dossier
from muniment.records.items.filing_policy import get_policy, save_policy
from muniment.records.items.listing import Window
from muniment.records.items.lookup import get_item
from muniment.records.metadata.details import Details
from muniment.records.metadata.types import ItemType, save_type
from muniment.records.metadata.vocabularies import Vocabulary, save_vocabulary
from muniment.retention.appraisal import appraisal_of, appraise
from muniment.retention.destruction.destroy import destroy
from muniment.retention.destruction.grounds import Ground, Order
from muniment.retention.destruction.receipts import get_receipt
from muniment.retention.list_file import read_list_file
from muniment.retention.retention_lists import import_list, rule_named
from muniment.sdk.testing._parts import PASSWORD
from muniment.storage.tables.items import Kind

PLAN = b"code,title\n1,Permits\n1.1,Building\n1.1.1,Roofs\n1.2,Trees\n2,Care\n"


class Office:
    def __init__(self, installation):
        self.installation = installation
        self.operator = console_actor(installation)

    @cached_property
    def scheme(self):
        return self.import_scheme("PLAN", PLAN)

    def import_scheme(self, code, csv):
        return import_scheme(self.operator, code, "File plan", read_scheme_file(csv).classes)

    def cls(self, code):
        return item_by_code(self.operator, f"{self.scheme.code}/{code}")

    def dossier(self, title="A case", code="1.1", **options):
        return create_dossier(self.operator, self.cls(code).id, Details(title), **options)

    def record(
        self, dossier, content=b"Some words.", name="note.txt", title="", actor=None, **options
    ):
        """`options` are those of Details and NewRecord, and `reason`."""
        actor, reason = actor or self.operator, options.pop("reason", "")
        described = options.keys() & {part.name for part in fields(Details)}
        details = Details(title, **{name: options.pop(name) for name in described})
        with Staging(actor) as staging:
            new = NewRecord([staging.add(name, [content])] if content else [], details, **options)
            return capture(actor, dossier.id, [new], reason=reason)[0]

    def set_policy(self, **changes):
        save_policy(self.operator, replace(get_policy(self.operator), **changes))

    def vocabulary(self, name, *terms, **options):
        return save_vocabulary(self.operator, Vocabulary(name=name, terms=terms, **options))

    def type(self, *fields, name="Form", **options):
        return save_type(self.operator, ItemType(name=name, fields=fields, **options))

    def fresh(self, item):
        return get_item(self.operator, item.id, *Kind)

    def file_of(self, record):
        return files_of(self.operator, [record.id])[record.id][0]

    def content_of(self, record):
        return b"".join(download(self.operator, self.file_of(record).id)[1])

    def user(self, name, *roles, **rights):
        """`user("clerk", "contributor", write=dossier)`"""
        add_user(self.operator, name, roles=roles or ["reader"], password=PASSWORD)
        actor = console_actor(self.installation, name)
        for right, item in rights.items():
            self.grant(item, actor, right)
        return actor

    def account(self, name):
        return console_actor(self.installation, name)

    def clear(self, user, *labels):
        set_rights(self.operator, user.id, rules={label.permission: True for label in labels})

    def grant(self, item, account, right="read"):
        access.grant(self.operator, item.id, account.id, RIGHTS_BY_WORD[right])

    def deny(self, item, account, right="read"):
        access.deny(self.operator, item.id, account.id, RIGHTS_BY_WORD[right])

    def level(self, name):
        return save_label(self.operator, name, level=True)

    def protect(self, item, level):
        protect(self.operator, item.id, None, Protection(level), "Sensitive")

    def rules(self, *lines, code="LIST"):
        """`rules("a,destroy,5 years")`; further columns are trigger, process term and field."""
        csv = "\n".join(["code,action,period,trigger,process term,field", *lines])
        parsed = read_list_file(csv.encode())
        assert parsed.warnings == ()
        return import_list(self.operator, code, "", parsed.rules, replace=True)

    def appraise(self, item, *codes, **values):
        if codes:
            values["rule_ids"] = [rule_named(self.operator, f"LIST/{code}").id for code in codes]
        wanted = replace(appraisal_of(self.operator, self.fresh(item)), **values)
        appraise(self.operator, item.id, None, wanted)

    def close(self, holder):
        return close_dossier(self.operator, holder.id)

    def destroy(self, *doomed, ground=Ground.EMERGENCY, actor=None, **options):
        """Returns the receipt, after the background work."""
        order = Order(ground, "The mayor", "Flood", **options)
        done = destroy(actor or self.operator, [item.id for item in doomed], order)
        complete_destructions(self.installation)
        return done and get_receipt(self.operator, done)

    def catch_up(self):
        assert work_until_idle(self.installation) == []

    def events(self, action):
        """Oldest first."""
        rows = whole_log(self.operator, Window(size=10**6)).rows
        return [event for event in reversed(rows) if event.action == action]

    def sql(self, statement, **values):
        """Go behind the product's back."""
        with self.installation.database.write() as db:
            result = db.execute(sa.text(statement), values)
            return result.all() if result.returns_rows else None

    def blob_files(self):
        return [path for path in self.installation.home.blobs.rglob("*") if path.is_file()]
