"""The errors that a person is meant to read. Each shell shows them without a traceback."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

from muniment.base.messages import Message


class MunimentError(Exception):
    """The base of every error that a person is meant to read. No shell shows a traceback for it.

    It takes a message and its values: `Conflict("%(name)s exists.", name=name)`. The values may be
    personal, so they stay out of `args` and `repr`.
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
    """Raised when input is wrong (HTTP 400): `Invalid("Enter a name.", field="name")`.

    `problems` lists each thing that must be put right. A form shows each beside its field.
    """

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
    """Raise `Invalid` with these problems, if there are any."""
    if problems:
        raise Invalid.of(problems)


class Conflict(MunimentError):
    """Raised when the input is well formed, but the present state does not allow it (HTTP 409)."""


class Outdated(Conflict):
    """Raised when a change was based on a revision or a preview that is no longer the newest."""


class NotLive(Conflict):
    """This installation is a copy, or waits for a decision after a recovery."""


class Destroyed(Conflict):
    """Raised for an item that the actor could see, but of which only a stub is left."""

    item_id: int = 0


class Refusal(MunimentError):
    """An attempt that the access rules stopped. The unit of work audits it as it passes."""

    item_id: int | None = None
    wanted: str = ""
    audited: bool = False


class NotFound(Refusal):
    """Raised when something does not exist, or the actor may not see it (HTTP 404).

    The two cannot be told apart. Make one with `records.not_found`.
    """


class Forbidden(Refusal):
    """Raised when the actor may see something, but may not do this to it (HTTP 403)."""


class TooMany(Refusal):
    """Raised after too many attempts from one address (HTTP 429)."""


class NeedsProof(MunimentError):
    """The actor may do this, but must first prove again who they are."""


class Unavailable(MunimentError):
    """Raised when storage fails: a full disk, a lost database or a damaged file (HTTP 503)."""


class SetupError(MunimentError):
    """Raised for what the operator must mend, such as a missing file. It is not translated."""


def not_found(item_id: int | None = None) -> NotFound:
    """Return the one error for what does not exist or is hidden, to raise."""
    error = NotFound("Not found: it does not exist, or you may not see it.")
    error.item_id, error.wanted = item_id, "read"
    return error
