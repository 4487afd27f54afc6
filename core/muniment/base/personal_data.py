"""What a column can hold about people. Every table says so, or that it holds nothing."""

from collections.abc import Mapping
from enum import StrEnum

from muniment.base.messages import N_


class Personal(StrEnum):
    """What a column can hold about people, for the manifest's `personal_data`."""

    CONTENT = "content"
    ACCOUNT = "account"
    ACTIVITY = "activity"
    SECRET = "secret"  # noqa: S105
    DIGEST = "digest"

    @property
    def label(self) -> str:
        return {
            "content": N_("What a record says, or what was written about it"),
            "account": N_("A user's own details, rights or settings"),
            "activity": N_("Who did something, or from where"),
            "secret": N_("What someone signs in with"),
            "digest": N_("A keyed hash of a personal value"),
        }[self]


PersonalData = Mapping[str, Mapping[str, Personal]]
"""For each table by name, its columns that hold personal data and what they hold."""
