"""One line of `muniment doctor`."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    """How a `Check` came out."""

    OK = "ok"
    WARNING = "warning"
    FAULT = "fault"
    """It makes `muniment doctor` exit with 1."""


@dataclass(frozen=True)
class Check:
    """One line of `muniment doctor`, in English. `mend` says what to do about it."""

    part: str
    verdict: Verdict
    text: str
    mend: str = ""
