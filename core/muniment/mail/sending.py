"""Sending a message: by SMTP, or in the demo to a folder."""

import smtplib
import ssl
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from email import encoders, policy, utils
from email.header import Header
from email.mime.multipart import MIMEMultipart
from email.mime.nonmultipart import MIMENonMultipart
from email.mime.text import MIMEText
from pathlib import Path

from muniment.access.permission_checks import require_permission
from muniment.base.errors import Conflict
from muniment.base.ids import format_id, new_id
from muniment.base.operator_log import log_failure
from muniment.base.text import clean_line
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import MAIL_TESTED
from muniment.kernel.definitions import load_settings
from muniment.kernel.live_status import require_live
from muniment.kernel.permissions import MANAGE_SETTINGS
from muniment.kernel.unit_of_work import reading
from muniment.mail.settings import MailSettings, Security, checked_recipients
from muniment.storage.disk import disk_errors, write_durably

SECONDS = 30
_DEMO_SENDER = "muniment@demo.invalid"
_PIECE_BYTES = 256 * 1024


@dataclass(frozen=True, repr=False)
class Attachment:
    """A file in a `Letter`."""

    name: str
    media_type: str
    content: bytes


@dataclass(frozen=True)
class Letter:
    """A mail for `send_mail`."""

    recipients: Sequence[str] = field(repr=False)
    subject: str = field(repr=False)
    text: str = field(repr=False)
    attachments: Sequence[Attachment] = ()
    sensitive: bool = False
    """It is refused if the mail server is reached without encryption."""


def outbox_of(actor: Actor) -> Path | None:
    """Where the demo puts its mail. It sends none, whatever its settings say."""
    installation = actor.installation
    return installation.home.path / "outbox" if installation.config.demo else None


def working_settings(actor: Actor) -> MailSettings:
    """With the password, so never for showing. Raises if no mail can be sent."""
    with reading(actor) as work:
        require_live(work)
        settings = load_settings(work, MailSettings)
    if not (settings.host or outbox_of(actor)):
        raise Conflict("No mail server is set up. An administrator can do that under “E-mail”.")
    return settings


def send(actor: Actor, letter: Letter, before_handing_over: Callable[[], None]) -> None:
    """Send a mail to all its recipients or to none. Never call it inside `changing`.

    `before_handing_over` is the place to audit: the server has agreed, but has seen no content.
    Does not authorize.
    """
    settings = working_settings(actor)
    recipients = checked_recipients(settings, letter.recipients)
    sender, now = settings.sender or _DEMO_SENDER, actor.installation.clock.now()
    message = _compose(letter, sender, recipients, now)
    if outbox := outbox_of(actor):
        before_handing_over()
        with disk_errors():
            outbox.mkdir(exist_ok=True)
        write_durably(outbox / f"{now:%Y%m%d-%H%M%S}-{format_id(new_id())}.eml", message)
        return
    if letter.sensitive and settings.security is Security.NONE:
        raise Conflict("This is sent only over TLS. An administrator can set that under “E-mail”.")
    with connected(settings) as server:
        size = [f"SIZE={len(message)}"] if server.has_extn("size") else []
        _expect(server.mail(sender, size), 250)
        for address in recipients:
            code, answer = server.rcpt(address)
            if code not in (250, 251):
                raise Conflict(
                    "The mail server refused %(address)s, so nothing was sent: %(answer)s",
                    address=address,
                    answer=_quoted(code, answer),
                )
        before_handing_over()
        if server.sock:  # The limit holds for the whole message, so it must grow with its size.
            server.sock.settimeout(SECONDS + len(message) // _PIECE_BYTES)
        _expect(server.data(message), 250)
        with suppress(OSError):
            server.quit()


@contextmanager
def connected(settings: MailSettings) -> Iterator[smtplib.SMTP]:
    with _explaining(settings), closing(_connect(settings)) as server:
        if settings.security is Security.STARTTLS:
            server.starttls(context=settings.tls())
        server.ehlo_or_helo_if_needed()
        if settings.username:
            server.login(settings.username, settings.password)
        yield server


def send_test(actor: Actor, letter: Letter) -> None:
    require_permission(actor, MANAGE_SETTINGS)
    recipients = checked_recipients(working_settings(actor), letter.recipients)

    def audit() -> None:
        with reading(actor) as work:
            work.audit(MAIL_TESTED, new={"recipients": list(recipients)})

    send(actor, letter, audit)


def _compose(letter: Letter, sender: str, recipients: Sequence[str], now: datetime) -> bytes:
    # Not `EmailMessage`: that decodes a subject which looks encoded, line breaks included.
    message = MIMEMultipart()
    message["From"] = sender
    message["To"] = ", ".join(recipients)
    subject = Header(clean_line(letter.subject), "utf-8", header_name="Subject")
    message["Subject"] = subject.encode()
    message["Date"] = utils.format_datetime(now.astimezone())
    message["Message-ID"] = utils.make_msgid(domain=sender.rpartition("@")[2])
    message.attach(MIMEText(letter.text, "plain", "utf-8"))
    for attachment in letter.attachments:
        part = MIMENonMultipart(*attachment.media_type.split("/"))
        part.set_payload(attachment.content)
        encoders.encode_base64(part)
        part.add_header(
            "Content-Disposition", "attachment", filename=("utf-8", "", attachment.name)
        )
        message.attach(part)
    return message.as_bytes(policy=policy.compat32.clone(linesep="\r\n"))


def _connect(settings: MailSettings) -> smtplib.SMTP:
    host, port, own_name = settings.host, settings.port, settings.sender.rpartition("@")[2]
    if settings.security is Security.TLS:
        return smtplib.SMTP_SSL(host, port, own_name, timeout=SECONDS, context=settings.tls())
    return smtplib.SMTP(host, port, own_name, timeout=SECONDS)


def _expect(reply: tuple[int, bytes], code: int) -> None:
    if reply[0] != code:
        raise smtplib.SMTPResponseException(*reply)


def _quoted(code: int, answer: bytes | str) -> str:
    text = answer.decode(errors="replace") if isinstance(answer, bytes) else answer
    return clean_line(f"{code} {text}")[:300]


@contextmanager
def _explaining(settings: MailSettings) -> Iterator[None]:
    try:
        yield
    except ssl.SSLCertVerificationError as error:
        log_failure("TLS to the mail server failed", error)
        raise Conflict(
            "The mail server's certificate is not trusted, so nothing was sent: %(cause)s",
            cause=error.verify_message,
        ) from None
    except smtplib.SMTPAuthenticationError:
        raise Conflict("The mail server refused the user name or the password.") from None
    except smtplib.SMTPResponseException as error:
        raise Conflict(
            "The mail server refused the message: %(answer)s",
            answer=_quoted(error.smtp_code, error.smtp_error),
        ) from None
    except (ssl.SSLError, smtplib.SMTPNotSupportedError) as error:
        log_failure("TLS to the mail server failed", error)
        raise Conflict(
            "The mail server does not offer the encryption or the sign-in that is set. "
            "An administrator can check the port and the encryption."
        ) from None
    except OSError:  # SMTP's other errors are of this kind too.
        raise Conflict(
            "The mail server %(host)s did not answer on port %(port)s, or broke off.",
            host=settings.host,
            port=settings.port,
        ) from None
