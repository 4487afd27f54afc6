"""Stand-ins for three SMS gateways, which cannot run here. They follow the gateways' references."""

import json
import re
import threading
from base64 import b64encode
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

ACCOUNT, SECRET = "AC123", "a-secret-of-the-gateway"


def _cm(headers, body, refuses):
    if headers["X-CM-PRODUCTTOKEN"] != SECRET:
        return 400, {"details": "No account found", "errorCode": 101}, None
    (message,) = json.loads(body)["messages"]["msg"]
    number = message["to"][0]["number"]
    if refuses or not number.startswith("00") or not message["from"]:
        return 200, {"errorCode": 201, "messages": [{"to": number, "status": "Rejected"}]}, None
    answer = {"errorCode": 0, "messages": [{"to": number, "status": "Accepted"}]}
    return 200, answer, (f"+{number[2:]}", message["body"]["content"])


def _messagebird(headers, body, refuses):
    if headers["Authorization"] != f"AccessKey {SECRET}":
        return 401, {"errors": [{"code": 2, "description": "Request not allowed"}]}, None
    message = json.loads(body)
    if refuses or not message["recipients"][0].isdigit() or len(message["originator"]) > 11:
        return 422, {"errors": [{"code": 9, "description": "no (correct) recipients"}]}, None
    return 201, {"id": "e8077d"}, (f"+{message['recipients'][0]}", message["body"])


def _twilio(headers, body, refuses):
    if headers["Authorization"] != f"Basic {b64encode(f'{ACCOUNT}:{SECRET}'.encode()).decode()}":
        return 401, {"code": 20003, "message": "Authenticate"}, None
    message = dict(parse_qsl(body))
    if refuses or not message["To"].startswith("+") or not message["From"]:
        return 400, {"code": 21211, "message": f"{message['To']} is not valid"}, None
    return 201, {"sid": "SM1", "status": "queued"}, (message["To"], message["Body"])


_ROUTES = {
    "/v1.0/message": _cm,
    "/messages": _messagebird,
    f"/2010-04-01/Accounts/{ACCOUNT}/Messages.json": _twilio,
}


class Gateway(ThreadingHTTPServer):
    """`mood` can be "refuses", "hangs", or "garbles" for a proxy's page with status 200."""

    mood = ""

    @property
    def url(self):
        return f"http://127.0.0.1:{self.server_port}"

    @property
    def code(self):
        return re.search(r"\d{6}", self.messages[-1][1])[0]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, gateway = self.rfile.read(int(self.headers["Content-Length"])).decode(), self.server
        if gateway.mood == "hangs":
            gateway.ended.wait(30)
            return
        status, answer, sent = _ROUTES[self.path](self.headers, body, gateway.mood == "refuses")
        gateway.messages += [sent] if sent and not gateway.mood else []
        self.send_response(status)
        self.end_headers()
        self.wfile.write(b"<html>" if gateway.mood == "garbles" else json.dumps(answer).encode())

    def log_message(self, *arguments):
        pass


@contextmanager
def sms_gateway():
    with Gateway(("127.0.0.1", 0), _Handler) as gateway:
        gateway.messages, gateway.ended = [], threading.Event()
        threading.Thread(target=gateway.serve_forever, args=[0.01]).start()
        try:
            yield gateway
        finally:
            gateway.ended.set()
            gateway.shutdown()
