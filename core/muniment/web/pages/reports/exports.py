"""Printing, downloading and mailing an item as one unit."""

from muniment.base.errors import Conflict
from muniment.base.messages import Message
from muniment.kernel.permissions import EXPORT_DOSSIERS, MAIL_DOSSIERS
from muniment.mail.sending import Letter, outbox_of, working_settings
from muniment.records.items.item import Item
from muniment.reports.export_contents import Choices, Packing, export_offer
from muniment.reports.exports import check_mail, export_item, mail_item
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.item_layout import render_item


@page("/items/{item_id}/export", EXPORT_DOSSIERS, FORM)
def export(visit: Visit, item_id: int) -> Reply:
    form, offer = visit.form, export_offer(visit.actor, item_id, visit.language)
    if visit.posted and "revise" not in form:
        with visit.attempt():
            choices = Choices(
                form.choice("packing", Packing, Packing.PDF),
                visit.language,
                form.all("column"),
                sheets="sheets" in form,
                stamp="stamp" in form,
            )
            if "mail" in form:
                return _mail(visit, offer.item, choices)
            made = export_item(visit.actor, item_id, choices)
            return Reply.attachment(made.name, made.chunks, made.media_type)
    try:
        working_settings(visit.actor)
        no_mail = None
    except Conflict as error:
        no_mail = error.message
    usual = [column.key for column in offer.columns if column.default]
    return render_item(
        visit,
        "reports/export.html",
        offer.item,
        offer=offer,
        ticked=form.all("column") if visit.posted else usual,
        mails=visit.may(MAIL_DOSSIERS),
        no_mail=no_mail,
    )


def _mail(visit: Visit, item: Item, choices: Choices) -> Reply:
    form = visit.form
    letter = Letter([form["recipients"]], form["subject"], form["message"])
    if "previewed" not in form:
        dispatch = check_mail(visit.actor, item.id, choices, letter)
        return render_item(visit, "reports/check_mail.html", item, dispatch=dispatch)
    recipients = ", ".join(mail_item(visit.actor, item.id, choices, letter).letter.recipients)
    if outbox := outbox_of(visit.actor):
        notice = Message("The demo sends no mail. The message is in %(folder)s.", folder=outbox)
    else:
        notice = Message("Sent to %(recipients)s.", recipients=recipients)
    return visit.redirect(item.url, notice)


PAGES = [export]
