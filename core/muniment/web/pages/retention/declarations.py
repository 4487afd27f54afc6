"""Declarations of destruction: getting one, what they say of the organisation, and checking one."""

from dataclasses import replace

from muniment.base.errors import Invalid, not_found
from muniment.base.messages import Message
from muniment.formats.signed_pdf import LARGEST_BYTES, check_pdf
from muniment.kernel.audit_checkpoint import public_key, public_key_pem, signing_key
from muniment.kernel.permissions import MANAGE_RETENTION, READ_RECORDS, Entrance
from muniment.reports.declaration import declaration_pdf
from muniment.retention.destruction.receipts import get_receipt
from muniment.retention.destruction.safeguards import get_letterhead, save_letterhead
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


def _key(visit: Visit) -> str:
    """As a declaration prints it, and as OpenSSL reads it."""
    installation = visit.actor.installation
    return f"{public_key(installation)}\n\n{public_key_pem(installation)}"


# It `writes` only so that no transaction stays open while the time stamp service answers.
@page("/destructions/{destruction_id}/declaration", READ_RECORDS, writes=True)
def declaration(visit: Visit, destruction_id: int) -> Reply:
    receipt = get_receipt(visit.actor, destruction_id)
    if not receipt.is_declared:
        raise not_found()
    stamped = visit.query["stamp"] != "no"
    content = declaration_pdf(visit.actor, [receipt.id], visit.language, time_stamp=stamped)
    name = visit.translate(Message("Declaration of destruction %(number)s", number=receipt.number))
    return Reply.attachment(f"{name}.pdf", content, "application/pdf")


@page("/destructions/letterhead", MANAGE_RETENTION, FORM)
def letterhead(visit: Visit) -> Reply:
    present, form = get_letterhead(visit.actor), visit.form
    if visit.posted:
        with visit.attempt():
            wanted = replace(
                present,
                revision=form.number("revision"),
                organisation_name=form["organisation_name"],
                legal_basis=form["legal_basis"],
            )
            save_letterhead(visit.actor, wanted)
            return visit.redirect("/destructions", Message("Your changes have been saved."))
    key = _key(visit)
    return visit.render("retention/letterhead.html", settings=present, key=key)


@page("/destructions/check-declaration", Entrance.PUBLIC, FORM, takes_files=True)
def check(visit: Visit) -> Reply:
    """It says only whether the file is as this installation signed it, and stores nothing."""
    installation, is_valid = visit.actor.installation, False
    if visit.posted:
        with visit.attempt():
            if (upload := next(visit.files(), None)) is None:
                raise Invalid("Choose a file.", field="file")
            check_pdf(upload.read(LARGEST_BYTES), signing_key(installation).public_key())
            is_valid = True
    key = _key(visit)
    return visit.render("retention/check_declaration.html", is_valid=is_valid, key=key)


PAGES = [declaration, letterhead, check]
