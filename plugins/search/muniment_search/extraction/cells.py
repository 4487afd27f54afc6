"""A number in a workbook as its cell shows it, such as with a leading zero or as a date."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal

BUILT_IN_FORMATS = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    14: "dd-mm-yyyy",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    20: "h:mm",
    21: "h:mm:ss",
    22: "dd-mm-yyyy h:mm",
    **dict.fromkeys((5, 6, 37, 38, 41, 42), "#,##0"),
    **dict.fromkeys((7, 8, 39, 40, 43, 44), "#,##0.00"),
}
"""By their number. A workbook does not spell these out."""
_SIGN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|(?i:general|am/pm|y+|m+|d+|h+|s+)|.', re.S)
_CONDITION = re.compile(r"\[(<=|>=|<|>|=)(-?[\d.]+)\]")
_LANGUAGES = {0x13: "nl", 0x15: "pl", 0x09: "en", 0x07: "de", 0x0C: "fr"}
_LONG_DATE = re.compile(r"\[\$-(F800|x-sysdate)\]", re.IGNORECASE)
_DIGITS = ("0", "#", "?")
_LAST_DAY = 2_958_465


def shown_forms(value: float, code: str, *, from_1904: bool = False) -> list[str]:
    """There are several where it depends on the reader's language, and none for a plain number."""
    signs = _section(value, "d mmmm yyyy" if _LONG_DATE.search(code) else code)
    if any(re.fullmatch("(?i)y+|m+|d+|h+|s+", sign) for sign in signs):
        if not 0 <= value <= _LAST_DAY - 1462:
            return []
        start = datetime.fromisoformat("1904-01-01" if from_1904 else "1899-12-30")
        moment = start + timedelta(seconds=round(value * 86400))
        stated = re.search(r"\[\$[^\]-]*-([0-9A-Fa-f]+)\]", code)
        language = _LANGUAGES.get(int(stated[1], 16) & 0x3FF) if stated else None
        languages = [language] if language else ["nl", "pl", "en"]
        return list(dict.fromkeys("".join(_date(moment, signs, one)) for one in languages))
    if abs(value) < 1e20 and any(sign in _DIGITS for sign in signs) and "E" not in signs:
        shown = (_number(abs(value), signs, *marks) for marks in (",.", ".,"))
        return list(dict.fromkeys(shown))
    return []


def _section(value: float, code: str) -> list[str]:
    """The signs of the part of a format that applies to this value."""
    sections: list[list[str]] = [[]]
    for sign in _SIGN.findall(code):
        sections.append([]) if sign == ";" else sections[-1].append(sign)
    for section in sections:
        if (condition := _CONDITION.search("".join(section))) is None:
            return section
        limit = float(condition[2])
        if ("<" if value < limit else ">" if value > limit else "=") in condition[1]:
            return section
    return []


def _literal(sign: str) -> str:
    if sign.startswith("[$"):
        return sign[2:-1].partition("-")[0]
    if len(sign) > 1 and sign[0] in "[_*":
        return ""
    return sign.strip('"').removeprefix("\\")


def _date(moment: datetime, signs: list[str], language: str) -> Iterator[str]:
    from babel.dates import get_day_names, get_month_names

    kinds = [sign[0].lower() if re.fullmatch("(?i)[ymdhs]+", sign) else "" for sign in signs]
    for at, (sign, kind) in enumerate(zip(signs, kinds, strict=True)):
        before, after = "".join(kinds[:at])[-1:], "".join(kinds[at + 1 :])[:1]
        width = "wide" if len(sign) > 3 else "abbreviated"
        if not kind:
            yield "" if sign.lower() == "am/pm" else _literal(sign)
        elif kind == "y":
            yield str(moment.year)[0 if len(sign) > 2 else 2 :]
        elif kind == "m" and (before == "h" or after == "s"):
            yield str(moment.minute).zfill(len(sign))
        elif kind == "m" and len(sign) > 2:
            yield get_month_names(width, locale=language)[moment.month]  # type: ignore[arg-type]
        elif kind == "d" and len(sign) > 2:
            yield get_day_names(width, locale=language)[moment.weekday()]  # type: ignore[arg-type]
        else:
            numbers = {"m": moment.month, "d": moment.day, "h": moment.hour, "s": moment.second}
            yield str(numbers[kind]).zfill(len(sign))


def _number(value: float, signs: list[str], point: str, separator: str) -> str:
    at = signs.index(".") if "." in signs else len(signs)
    whole, fraction = signs[:at], signs[at + 1 :]
    places = min(sum(sign in _DIGITS for sign in fraction), 6)
    exact = Decimal(repr(value)) * (100 if "%" in signs else 1)
    rounded = exact.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
    digits, _, decimals = f"{rounded:f}".partition(".")
    digits = digits.lstrip("0")
    if "," in whole:
        digits = f"{int(digits):,}".replace(",", separator) if digits else ""
    # The places are filled from the right, and the first takes all that is left.
    shown, left = [], sum(sign in _DIGITS for sign in whole)
    for sign in reversed(whole):
        if sign in _DIGITS:
            left -= 1
            taken, digits = (digits[-1:], digits[:-1]) if left else (digits, "")
            shown.append(taken or sign.strip("#?"))
        elif sign != ",":
            shown.append(_literal(sign))
    kept = fraction.count("0")
    decimals = decimals[:kept] + decimals[kept:].rstrip("0")
    rest = "".join(_literal(sign) for sign in fraction if sign not in _DIGITS)
    return f"{''.join(reversed(shown))}{point if decimals else ''}{decimals}{rest}".strip()
