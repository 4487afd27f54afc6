"""The SMS gateways of CM.com, MessageBird and Twilio."""

import json
import urllib.request
from base64 import b64encode
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode

from muniment.sdk.messaging import Sms, SmsFailed, SmsGateway

SECONDS = 10
_JSON = {"Content-Type": "application/json"}


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """They would take the secret elsewhere."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


def _post(url: str, headers: dict[str, str], body: str) -> dict[str, Any]:
    """The JSON object of an answer that says success."""
    request = urllib.request.Request(url, body.encode(), headers)  # noqa: S310
    try:
        with urllib.request.build_opener(_NoRedirects).open(request, timeout=SECONDS) as answer:
            found = json.loads(answer.read(65_536))
    except HTTPError as error:
        error.close()
        raise SmsFailed(f"HTTP {error.code}") from None
    except (OSError, HTTPException) as error:
        raise SmsFailed(f"no answer ({type(getattr(error, 'reason', error)).__name__})") from None
    except ValueError:
        found = None
    if not isinstance(found, dict):
        raise SmsFailed("the answer is not the gateway's")
    return found


def _cm(sms: Sms) -> None:
    message = {
        "from": sms.sender.replace("+", "00"),
        "to": [{"number": sms.number.replace("+", "00")}],
        "body": {"type": "auto", "content": sms.text},
        "allowedChannels": ["SMS"],
    }
    body = json.dumps({"messages": {"msg": [message]}})
    answer = _post(f"{sms.url}/v1.0/message", _JSON | {"X-CM-PRODUCTTOKEN": sms.secret}, body)
    if (code := answer.get("errorCode")) != 0:  # It refuses with status 200 too.
        raise SmsFailed(f"error {code if isinstance(code, int) else 'unknown'}")


def _messagebird(sms: Sms) -> None:
    message = {
        "originator": sms.sender,
        "recipients": [sms.number.removeprefix("+")],
        "body": sms.text,
        "validity": sms.valid_seconds,
    }
    headers = _JSON | {"Authorization": f"AccessKey {sms.secret}"}
    if not _post(f"{sms.url}/messages", headers, json.dumps(message)).get("id"):
        raise SmsFailed("not accepted")


def _twilio(sms: Sms) -> None:
    message = {
        "To": sms.number,
        "From": sms.sender,
        "Body": sms.text,
        "ValidityPeriod": sms.valid_seconds,
    }
    headers = {
        "Authorization": "Basic " + b64encode(f"{sms.account}:{sms.secret}".encode()).decode(),
        "Content-Type": "application/x-www-form-urlencoded",
    }
    url = f"{sms.url}/2010-04-01/Accounts/{quote(sms.account, safe='')}/Messages.json"
    answer = _post(url, headers, urlencode(message))
    if not answer.get("sid") or answer.get("status") in ("failed", "undelivered"):
        raise SmsFailed("not accepted")


GATEWAYS = [
    SmsGateway("cm", "CM.com", "https://gw.messaging.cm.com", _cm),
    SmsGateway("messagebird", "MessageBird", "https://rest.messagebird.com", _messagebird),
    SmsGateway("twilio", "Twilio", "https://api.twilio.com", _twilio),
]
