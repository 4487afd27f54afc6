"""Random 63-bit ids, written as 16 hexadecimal digits in addresses, JSON and file names."""

import re
import secrets

NO_ID = 0
"""Never the id of anything. Malformed input parses to it, and so is simply not found."""

_WRITTEN = re.compile(r"[0-7][0-9a-f]{15}")


def new_id() -> int:
    return secrets.randbelow(2**63 - 1) + 1


def format_id(value: int) -> str:
    return f"{value:016x}"


def parse_id(text: str) -> int:
    return int(text, 16) if _WRITTEN.fullmatch(text) else NO_ID
