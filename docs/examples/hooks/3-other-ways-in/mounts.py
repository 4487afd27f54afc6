from muniment.sdk import hookimpl
from muniment.sdk.protocols import mount, token_actor
from muniment.sdk.web import Reply, Upload

from invoices.item_types import book


def as_json(request, status, message):
    return Reply.json({"code": status, "why": message}, status)


@mount("/invoices/drop", errors=as_json)
def drop(request):
    actor = token_actor(request.actor, request.headers.get("x-api-key", ""))
    if actor is None:
        return as_json(request, 401, "Send a token as X-Api-Key.")
    if request.method != "PUT":
        return Reply(status=405, headers={"allow": "PUT"})
    typed = {"supplier": request.query["supplier"], "due": request.query["due"]}
    invoice = book(actor, typed, [Upload(request.path, request.body)])
    return Reply.json({"reference": invoice.label}, 201)


@hookimpl
def mounts():
    return [drop]
