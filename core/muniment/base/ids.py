"""Random 63-bit ids, written as 16 hexadecimal digits in addresses, JSON and file names."""

import re
import secrets

NO_ID = 0
"""Never the id of anything. Malformed input parses to it, and so is simply not found."""

_WRITTEN = re.compile(r"[0-7][0-9a-f]{15}")


def new_id() -> int:
    """Return a new random id, for a row of your own."""
    return secrets.randbelow(2**63 - 1) + 1


def format_id(value: int) -> str:
    """Write an id as 16 hexadecimal digits, as addresses and JSON have it."""
    return f"{value:016x}"


def parse_id(text: str) -> int:
    """Read an id that `format_id` wrote. Anything else gives 0, which is no id."""
    return int(text, 16) if _WRITTEN.fullmatch(text) else NO_ID
