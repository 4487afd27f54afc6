import pytest

from muniment.mail.settings import save_mail_settings
from tests.support.clinic import Clinic, configure
from tests.support.servers.sms import SECRET, sms_gateway
from tests.support.servers.smtp import mail_server


@pytest.fixture
def clinic(office):
    return Clinic(office)


@pytest.fixture
def gateway(office):
    with sms_gateway() as running:
        configure(office, gateway="cm", gateway_url=running.url, gateway_secret=SECRET)
        yield running


@pytest.fixture
def inbox(office):
    with mail_server() as running:
        save_mail_settings(office.operator, running.settings)
        yield running


@pytest.fixture
def come_in(site, gateway):
    """`come_in(token)` is a browser that has signed in by that link."""

    def come_in(token, mobile="0611111111"):
        visitor = site.visitor()
        visitor.post(f"/vaccination/link/{token}", {"mobile": mobile})
        visitor.post("/vaccination/code", {"code": gateway.code})
        return visitor

    return come_in
