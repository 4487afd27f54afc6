"""The gettext catalogues of the core and the plugins, read from their `.po` files on first use."""

import gettext
import io
from collections.abc import Iterable
from functools import cache
from pathlib import Path

LANGUAGES = {"nl": "Nederlands", "en": "English", "pl": "Polski"}
"""The languages of Muniment by code, each with its own name."""
SOURCE_LANGUAGE = "en"
CORE_CATALOGUES = Path(__file__).parents[1] / "locale"


def load_translations(language: str, plugin_folders: Iterable[Path]) -> gettext.NullTranslations:
    """The core's catalogue; what it lacks comes from the plugins', and then from the source."""
    files = (folder / f"{language}.po" for folder in (CORE_CATALOGUES, *plugin_folders))
    translations = gettext.NullTranslations()
    for file in filter(Path.is_file, files):
        translations.add_fallback(gettext.GNUTranslations(io.BytesIO(_compiled(file))))
    return translations


@cache
def _compiled(file: Path) -> bytes:
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with file.open("rb") as source:
        write_mo(compiled, read_po(source, locale=file.stem))
    return compiled.getvalue()


def preferred_language(accept_language: str) -> str:
    """The best of our languages for an Accept-Language header."""
    ranked = []
    for position, part in enumerate(accept_language.lower().split(",")[:20]):
        tag, _, weight = part.partition(";q=")
        try:
            quality = float(weight or 1)
        except ValueError:
            continue
        if (language := tag.strip().partition("-")[0]) in LANGUAGES and quality > 0:
            ranked.append((-quality, position, language))
    return min(ranked)[2] if ranked else SOURCE_LANGUAGE
