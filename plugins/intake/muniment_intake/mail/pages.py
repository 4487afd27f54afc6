"""Pages: uploading messages, and picking them from a mailbox."""

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import CAPTURE_RECORDS, Right
from muniment.sdk.records import Kind, Medium, State, check_capture
from muniment.sdk.web import FORM, ItemOffer, Reply, Visit, page, render_item
from muniment_intake.mail import fetching
from muniment_intake.mail.messages import LARGEST, file_message, messages_in


@page("/intake/dossiers/{item_id}/mail", CAPTURE_RECORDS, FORM, takes_files=True)
def upload(visit: Visit, item_id: int) -> Reply:
    holder, filed = check_capture(visit.actor, item_id), []
    if visit.posted:
        with visit.attempt():
            for file in visit.files():
                for name, data in messages_in(visit.actor, file.name, file.read(LARGEST)):
                    with visit.attempt():
                        filed.append(
                            file_message(visit.actor, holder.id, name, data, visit.language)
                        )
            if not (filed or visit.problems):
                raise Invalid("Choose at least one file.", field="files")
        if not visit.problems:
            return visit.redirect(holder.url, Message("Filed: %(count)s.", count=len(filed)))
    mailboxes = fetching.own_mailboxes(visit.actor)
    return render_item(visit, "intake/upload.html", holder, filed=filed, mailboxes=mailboxes)


# It waits for the mail server, and so keeps no transaction open.
@page("/intake/dossiers/{item_id}/mail/{mailbox_id}", CAPTURE_RECORDS, FORM, writes=True)
def pick(visit: Visit, item_id: int, mailbox_id: int) -> Reply:
    actor, listing = visit.actor, None
    holder, mailbox = check_capture(actor, item_id), fetching.own_mailbox(actor, mailbox_id)
    if visit.posted:
        with visit.attempt():
            count = fetching.pick(
                actor, mailbox, visit.form.all("message"), holder.id, visit.language
            )
            return visit.redirect(holder.url, Message("Filed: %(count)s.", count=count))
    with visit.attempt():
        listing = fetching.envelopes(actor, mailbox, visit.window())
    return render_item(visit, "intake/pick.html", holder, name=mailbox.name, listing=listing)


OFFER = ItemOffer(
    N_("Add e-mail"),
    upload,
    (Kind.DOSSIER,),
    Right.WRITE,
    lambda visit, item: item.state is State.OPEN and item.medium is not Medium.PAPER,
)
