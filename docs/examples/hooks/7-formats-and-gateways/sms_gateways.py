import httpx
from muniment.sdk import hookimpl
from muniment.sdk.messaging import SmsFailed, SmsGateway


def send(sms):
    message = {"from": sms.sender, "to": sms.number, "text": sms.text}
    try:
        answer = httpx.post(sms.url, json=message, auth=(sms.account, sms.secret), timeout=10)
    except httpx.HTTPError as error:
        raise SmsFailed(type(error).__name__) from None
    if not answer.is_success:
        raise SmsFailed(str(answer.status_code))


@hookimpl
def sms_gateways():
    return [SmsGateway("own", "Our own gateway", "https://sms.example/send", send)]
