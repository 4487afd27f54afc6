import json

from muniment.sdk import hookimpl
from muniment.sdk.text import Extractor


def read_invoice(data, reading):
    return "\n".join(line["text"] for line in json.loads(data)["lines"])


@hookimpl
def extractors():
    return [Extractor((".invoice",), read_invoice)]
