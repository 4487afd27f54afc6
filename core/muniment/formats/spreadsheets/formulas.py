"""Keeping text from becoming a formula in a CSV file, and undoing that when it is read."""

import re

# A cell also starts after a semicolon, tab or line break when Dutch or Polish Excel opens a
# comma-separated file. Text that already looks guarded is guarded again, so that none is lost.
_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""(?=(?:'|[^\S\t\r\n]|"){0,255}[=+\-@＝＋－＠])"""
_UNGUARDED = re.compile(_START + _FORMULA + r"|^(?='*[\t\r])")
_GUARDED = re.compile(_START + "'" + _FORMULA + r"|^'(?='*[\t\r])")
# How other programs keep Excel from dropping leading zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def guard(text: str) -> str:
    return _UNGUARDED.sub("'", text)


def unguard(text: str) -> str:
    if text.startswith('="') and (match := _TEXT_FORMULA.fullmatch(text)):
        return match[1]
    return _GUARDED.sub("", text) if "'" in text else text
