"""The installation's rules for filing: references, duplicates, formats and printed copies."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum

from muniment.access.permission_checks import require
from muniment.base.errors import Invalid, Problem, gathering, raise_any
from muniment.base.text import clean_line, within
from muniment.formats.file_types import Family
from muniment.kernel.actor import Actor
from muniment.kernel.definitions import Definition, load_settings, store_settings
from muniment.kernel.permissions import MANAGE_SETTINGS
from muniment.kernel.unit_of_work import Work, changing, reading

REFERENCE_LENGTH = 64
PLACEHOLDER = re.compile(r"\{(year|number)(?::([1-9]|1[0-2]))?\}")
REFERENCE_CHARACTERS = re.compile(r"\w[\w./ -]*")
_LARGEST_NUMBER = 999_999_999


class Duplicates(StrEnum):
    """What happens to a file that is in the dossier already."""

    WARN = "warn"
    ALLOW = "allow"
    """Without a word; the report of duplicates lists them."""
    REFUSE = "refuse"


class Typing(StrEnum):
    """Whether people may type a reference of their own."""

    NEVER = "never"
    OPTIONAL = "optional"
    ALWAYS = "always"


class FormatRule(StrEnum):
    """Whether the listed formats are the allowed or the refused ones."""

    ANY = "any"
    ALLOW = "allow"
    DENY = "deny"


@dataclass(frozen=True, kw_only=True)
class FilingPolicy(Definition):
    """The installation's rules for filing: references, duplicates, formats and printed copies."""

    KIND = "filing"

    dossier_pattern: str = "D-{year}-{number:6}"
    record_pattern: str = "R-{year}-{number:6}"
    first_number: int = 1
    step: int = 1
    typing: Typing = Typing.NEVER
    typed_mask: str = ""
    duplicates: Duplicates = Duplicates.WARN
    format_rule: FormatRule = FormatRule.ANY
    formats: tuple[Family, ...] = ()
    stamp_copies: bool = False
    """Print a record's reference, title and more on every page of a print copy."""

    def accepts(self, family: Family) -> bool:
        listed = family in self.formats
        return self.format_rule is FormatRule.ANY or listed == (
            self.format_rule is FormatRule.ALLOW
        )


def policy_of(work: Work) -> FilingPolicy:
    """Return the settings for filing, such as whether references are typed. Does not authorize."""
    return load_settings(work, FilingPolicy)


def get_policy(actor: Actor) -> FilingPolicy:
    with reading(actor) as work:
        return policy_of(work)


def save_policy(actor: Actor, wanted: FilingPolicy) -> FilingPolicy:
    """References that were given out stay as they are."""
    with changing(actor) as work:
        require(work, MANAGE_SETTINGS)
        problems: list[Problem] = []
        for name in ("dossier_pattern", "record_pattern"):
            with gathering(problems):
                _check_pattern(clean_line(getattr(wanted, name)), name)
        for name in ("first_number", "step"):
            with gathering(problems):
                if not 1 <= getattr(wanted, name) <= _LARGEST_NUMBER:
                    raise Invalid(
                        "Enter a whole number from 1 to %(most)s.", field=name, most=_LARGEST_NUMBER
                    )
        with gathering(problems):
            if wanted.format_rule is FormatRule.ALLOW and not wanted.formats:
                raise Invalid("Tick at least one format.", field="formats")
        raise_any(problems)
        checked = replace(
            wanted,
            dossier_pattern=clean_line(wanted.dossier_pattern),
            record_pattern=clean_line(wanted.record_pattern),
            typed_mask=within(clean_line(wanted.typed_mask), REFERENCE_LENGTH, "typed_mask"),
        )
        return store_settings(work, checked)


def _check_pattern(pattern: str, field: str) -> None:
    names = [name for name, _ in PLACEHOLDER.findall(within(pattern, 40, field))]
    if names.count("number") != 1 or not REFERENCE_CHARACTERS.fullmatch(
        PLACEHOLDER.sub("0", pattern)
    ):
        raise Invalid(
            "Use {number} once, and besides only {year}, letters, digits, spaces and . / - _",
            field=field,
        )
