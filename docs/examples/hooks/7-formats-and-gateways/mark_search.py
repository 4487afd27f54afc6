import re

from muniment.sdk import hookimpl

AMOUNTS = 1  # A link to a record with ?search=0000000000000001 marks every amount in it.


@hookimpl
def mark_search(search, texts):
    if search != AMOUNTS:
        return []
    return [[found.span() for found in re.finditer(r"€ ?[\d.,]+", text)] for text in texts]
