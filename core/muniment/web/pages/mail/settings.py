"""The administrator's settings for outgoing mail."""

from muniment.base.messages import N_, Message
from muniment.kernel.permissions import MANAGE_SETTINGS
from muniment.mail.sending import Letter, outbox_of, send_test
from muniment.mail.settings import (
    SECURITY_LABELS,
    MailSettings,
    Security,
    get_mail_settings,
    save_mail_settings,
)
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/settings/mail", MANAGE_SETTINGS, FORM)
def mail(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            return visit.redirect(
                visit.path, _test(visit) if "test" in visit.form else _save(visit)
            )
    return visit.render(
        "services/mail.html",
        settings=get_mail_settings(visit.actor),
        securities=SECURITY_LABELS,
        outbox=outbox_of(visit.actor),
    )


def _save(visit: Visit) -> Message:
    form = visit.form
    wanted = MailSettings(
        revision=form.number("revision"),
        host=form["host"],
        port=form.number("port"),
        security=form.choice("security", Security, Security.STARTTLS),
        certificate=form["certificate"],
        username=form["username"],
        password=form["password"],
        sender=form["sender"],
        domains=(form["domains"],),
        site=form["site"],
        megabytes=form.number("megabytes"),
    )
    save_mail_settings(visit.actor, wanted)
    return Message("Your changes have been saved.")


def _test(visit: Visit) -> Message:
    subject = visit.translate(Message("Test message from Muniment"))
    text = visit.translate(Message("The settings for e-mail work."))
    send_test(visit.actor, Letter([visit.form["recipients"]], subject, text))
    if outbox := outbox_of(visit.actor):
        return Message("The demo sends no mail. The message is in %(folder)s.", folder=outbox)
    return Message("The mail server has accepted the test message.")


MENU_ENTRY = MenuEntry(N_("E-mail"), mail, "envelope", MenuGroup.ADMINISTRATION, 40)


PAGES = [mail]
