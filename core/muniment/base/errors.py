"""The errors that a person is meant to read. Each shell shows them without a traceback."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

from muniment.base.messages import Message


class MunimentError(Exception):
    """Takes a gettext message and its values: `Conflict("%(name)s exists.", name=name)`.

    The values may be personal, so they stay out of `args`, and with that out of `repr`.
    """

    def __init__(self, text: str, /, **values: object) -> None:
        super().__init__(text)
        self.message = Message(text, **values)

    def __str__(self) -> str:
        return str(self.message)


@dataclass(frozen=True)
class Problem:
    """One thing wrong with some input, and the form field that it concerns, if any."""

    message: Message
    field: str | None = None


class Invalid(MunimentError):
    """The input is wrong. `problems` lists each thing that must be put right."""

    def __init__(self, text: str, /, *, field: str | None = None, **values: object) -> None:
        super().__init__(text, **values)
        self.problems: tuple[Problem, ...] = (Problem(self.message, field),)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        """One error for several problems; there must be at least one."""
        first, *others = problems
        error = cls(first.message.text)
        error.message = first.message
        error.problems = (first, *others)
        return error

    def __str__(self) -> str:
        return "\n".join(str(problem.message) for problem in self.problems)


@contextmanager
def gathering(problems: list[Problem]) -> Iterator[None]:
    """Add what is invalid in the block to `problems`, so that a form can name all at once."""
    try:
        yield
    except Invalid as error:
        problems.extend(error.problems)


def raise_any(problems: Sequence[Problem]) -> None:
    if problems:
        raise Invalid.of(problems)


class Conflict(MunimentError):
    """The input is well formed, but the present state does not allow it."""


class Outdated(Conflict):
    """The change was based on a revision or a preview that is no longer the newest."""


class NotLive(Conflict):
    """This installation is a copy, or waits for a decision after a recovery."""


class Destroyed(Conflict):
    """The actor could see it, but only its stub is left."""

    item_id: int = 0


class Refusal(MunimentError):
    """An attempt that the access rules stopped. The unit of work audits it as it passes."""

    item_id: int | None = None
    wanted: str = ""
    audited: bool = False


class NotFound(Refusal):
    """It does not exist, or the actor may not see it. The two cannot be told apart."""


class Forbidden(Refusal):
    """The actor may see it, but may not do this."""


class TooMany(Refusal):
    """Too many attempts from one address."""


class NeedsProof(MunimentError):
    """The actor may do this, but must first prove again who they are."""


class Unavailable(MunimentError):
    """Storage failed: a full disk, an unreachable database or a damaged file."""


class SetupError(MunimentError):
    """The installation cannot run as it is. For the operator, so never translated."""


def not_found(item_id: int | None = None) -> NotFound:
    error = NotFound("Not found: it does not exist, or you may not see it.")
    error.item_id, error.wanted = item_id, "read"
    return error
