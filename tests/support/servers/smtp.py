"""A real mail server on loopback, with a certificate from an authority of its own."""

import email
import email.policy
import socket
import ssl
from contextlib import contextmanager

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from muniment.mail.settings import MailSettings, Security

USER, SECRET = "postman", "a secret of the mail server"


class Inbox:
    """Refuses the mailbox `nobody`, and any content while `full` is set."""

    def __init__(self):
        self.envelopes, self.full, self.settings = [], False, None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.full:
            return "552 Mailbox full"
        self.envelopes.append(envelope)
        return "250 OK"

    @property
    def messages(self):
        return [
            email.message_from_bytes(envelope.content, policy=email.policy.default)
            for envelope in self.envelopes
        ]


def _authenticate(server, session, envelope, mechanism, data):
    right = (data.login, data.password) == (USER.encode(), SECRET.encode())
    return AuthResult(success=right, handled=False)


@contextmanager
def mail_server(security=Security.STARTTLS, name="127.0.0.1"):
    """Yields an inbox, whose `settings` reach it. `name` is the one in its certificate."""
    authority, inbox = trustme.CA(), Inbox()
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(context)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = {
        Security.STARTTLS: {
            "tls_context": context,
            "require_starttls": True,
            "auth_required": True,
        },
        Security.TLS: {"ssl_context": context, "auth_require_tls": False},
        Security.NONE: {},
    }[security]
    controller = Controller(
        inbox,
        "127.0.0.1",
        port,
        server_hostname="mail.test",
        authenticator=_authenticate,
        **options,
    )
    encrypted = security is not Security.NONE
    inbox.settings = MailSettings(
        host="127.0.0.1",
        port=port,
        security=security,
        certificate=authority.cert_pem.bytes().decode() if encrypted else "",
        username=USER if encrypted else "",
        password=SECRET if encrypted else "",
        sender="archive@town.example",
    )
    controller.start()
    try:
        yield inbox
    finally:
        controller.stop()
