"""Names inside a package. They are plain, since every format has its own rules for the rest."""

import re
import unicodedata

_LETTERS = str.maketrans({"ł": "l", "Ł": "L", "ø": "o", "Ø": "O", "ß": "ss", "đ": "d", "Đ": "D"})
_SUFFIX = re.compile(r"\.[A-Za-z0-9]{1,10}$")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def plain(text: str, length: int = 40) -> str:
    """Only ASCII letters, digits, `-` and `_`."""
    letters = unicodedata.normalize("NFKD", text.translate(_LETTERS))
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    name = re.sub(r"[^A-Za-z0-9-]+", "_", letters)[:length].strip("_-") or "item"
    return f"{name}_" if _DEVICE.fullmatch(name) else name


def split_suffix(name: str) -> tuple[str, str]:
    match = _SUFFIX.search(name)
    return (name[: match.start()], match[0]) if match else (name, "")


class Names:
    """Gives out stems that differ, in more than letter case, from all others in the package."""

    def __init__(self) -> None:
        self._taken = {"documentation", "index", "pakbon"}

    def give(self, wanted: str) -> str:
        name, number = wanted, 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{wanted}_{number}"
        self._taken.add(name.casefold())
        return name
