"""One line of `muniment doctor`."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAULT = "fault"
    """It makes `muniment doctor` exit with 1."""


@dataclass(frozen=True)
class Check:
    """In English, for the operator."""

    part: str
    verdict: Verdict
    text: str
    mend: str = ""
