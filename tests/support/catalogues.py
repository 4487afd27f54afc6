"""Finds the messages in the source. Run as a module, it brings the .po files in step with them."""

from functools import cache
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).parents[2]
CORE = ROOT / "core" / "muniment"
PACKAGES = [CORE, *sorted(ROOT.glob("plugins/*/muniment_*"))]
LANGUAGES = ("nl", "pl")

_TAKE_A_MESSAGE = ("Message", "Invalid", "Conflict", "NotFound", "Forbidden", "Unavailable")
_KEYWORDS = DEFAULT_KEYWORDS | dict.fromkeys(
    (
        *_TAKE_A_MESSAGE,
        "BrokenSeal",
        "Outdated",
        "TooMany",
        "NeedsProof",
        "NotLive",
        "NotThere",
        "Changed",
        "DamagedBackup",
    )
)
_METHODS = [("**.py", "python"), ("**.html", "jinja2")]
_OPTIONS = {"**.html": {"trimmed": "true", "newstyle_gettext": "true", "silent": "false"}}


@cache
def messages_in(package):
    """A plugin's catalogue leaves out what the core's has."""
    known = messages_in(CORE) if package != CORE else Catalog()
    found = Catalog(project=package.name, fuzzy=False)
    for path, _, message, _, _ in extract_from_dir(package, _METHODS, _OPTIONS, _KEYWORDS):
        if message and not known.get(message):
            found.add(message, locations=[(path, None)])
    return found


def read_catalogue(package, language):
    path = package / "locale" / f"{language}.po"
    if not path.exists():
        return Catalog(language, project=package.name, fuzzy=False)
    with path.open("rb") as file:
        return read_po(file, locale=language)


def write_catalogue(package, catalogue):
    path = package / "locale" / f"{catalogue.locale}.po"
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        headers = ("Content-Type: text/plain; charset=utf-8", f"Language: {catalogue.locale}")
        lines = (*headers, f"Plural-Forms: {catalogue.plural_forms}")
        file.write(
            "".join(['msgid ""\nmsgstr ""\n', *(f'"{line}\\n"\n' for line in lines), "\n"]).encode()
        )
        write_po(file, catalogue, 100, omit_header=True, ignore_obsolete=True, sort_by_file=True)


if __name__ == "__main__":
    for package in PACKAGES:
        for language in LANGUAGES:
            catalogue = read_catalogue(package, language)
            catalogue.update(messages_in(package), no_fuzzy_matching=True)
            write_catalogue(package, catalogue)
