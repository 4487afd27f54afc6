"""Numbers with a decimal point or a decimal comma."""

import re
import unicodedata
from decimal import Decimal

_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d+)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d{1,3})?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


def readings(text: str) -> dict[str, Decimal]:
    """The number that `text` is, for each decimal mark with which it is one."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-") and not text.endswith((",-", ".-")):
        text = "-" + text[:-1]
    return {
        mark: Decimal(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(text) <= 400 and form.fullmatch(text)
    }
