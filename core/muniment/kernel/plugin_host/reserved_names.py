"""The names that a plugin and its commands cannot have, because the core uses them.

A name that is added here stops any plugin that already has it, so these lists do not grow.
"""

import re

from muniment.base.errors import SetupError

_COMMANDS = """
    access anonymise audit backup backups capture checkpoint demo destroy destructions doctor
    dossier export fixity get groups history hold init keys move nodes plugins relocate report
    restore retention scheme serve show take-over tokens upgrade users verify work
"""
# The first part of a path, a table, a template, a permission or an audit action.
_PREFIXES = """
    access account accounts admin api audit backup backups checkers class classes classification
    destructions dossier dossiers file files groups healthz holds installation item items levels
    metrics plugin plugins privacy readyz record records reports retention roles schema scheme
    schemes services settings static storage stubs type types users vault vocabularies
    vocabulary volume volumes web
"""

RESERVED_COMMANDS = frozenset(_COMMANDS.split())
_RESERVED_NAMES = RESERVED_COMMANDS | frozenset(_PREFIXES.split())
_NAME = re.compile(r"[a-z][a-z0-9_]{1,29}")


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name) or name in _RESERVED_NAMES:
        raise SetupError(
            "A plugin's name is 2 to 30 of a-z, 0-9 and _, starts with a letter, "
            "and is not one that the core uses."
        )
