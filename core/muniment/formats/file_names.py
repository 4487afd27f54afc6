"""File names that every system can store, made from what people typed."""

import re

from muniment.base.text import clean_line

NAME_BYTES = 120
_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_WITH_SUFFIX = re.compile(r"(.+)(\.[A-Za-z0-9]{1,10})")
_SUFFIX = re.compile(r"(?![vV]\d)([a-z][a-z0-9]{1,9}|[A-Z][A-Z0-9]{1,4})")
_KNOWN_SUFFIX = re.compile(
    r"7z|3gp|3ds|pdf|docx?|xlsx?|pptx?|od[tsp]|rtf|txt|csv|xml|html?|eml|msg|zip|jpe?g|png|tiff?",
    re.IGNORECASE,
)


def safe_name(stem: str, suffix: str = "") -> str:
    """Return a file name that every system can store, made from what someone typed."""
    stem = _FORBIDDEN.sub("_", clean_line(stem)).lstrip(". ")
    if _DEVICE.match(stem):
        stem = f"_{stem}"
    stem = stem.encode()[: NAME_BYTES - len(suffix.encode())].decode(errors="ignore")
    return (stem.rstrip(". ") or "_") + suffix


class Folder:
    """Gives out file names that differ by more than letter case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def add(self, wanted: str) -> str:
        stem, suffix = match.groups() if (match := _WITH_SUFFIX.fullmatch(wanted)) else (wanted, "")
        name, number = safe_name(stem, suffix), 1
        while name.casefold() in self._taken:
            number += 1
            name = safe_name(stem, f" ({number}){suffix}")
        self._taken.add(name.casefold())
        return name


def title_of_file(name: str) -> str:
    """Return a file's name without its suffix, as a title. Does not authorize.

    What follows the last full stop stays if it is no suffix, as in "Minutes 12.03.2024".
    """
    stem, _, suffix = name.rpartition(".")
    is_one_case = suffix.islower() or suffix.isupper()
    is_suffix = _KNOWN_SUFFIX.fullmatch(suffix) or (is_one_case and _SUFFIX.fullmatch(suffix))
    return (stem.strip() if is_suffix else "") or name
