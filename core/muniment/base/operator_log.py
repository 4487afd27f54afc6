"""The operator's log, on standard error. It never holds a title, a name or a query."""

import re
import sys
import traceback
from functools import cache
from typing import Any

from muniment.base.errors import SetupError, Unavailable


@cache
def _logger() -> Any:
    import structlog

    return structlog.wrap_logger(
        structlog.PrintLogger(_StandardError()),  # type: ignore[arg-type]
        processors=[
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.add_log_level,
            structlog.processors.LogfmtRenderer(key_order=["timestamp", "level", "event"]),
        ],
    )


_PLAIN_NAME_IS_UNDEFINED = re.compile(r"'\w+' is undefined|'[\w. ]+' has no attribute '[a-z_]+'")


class _StandardError:
    """Looks `sys.stderr` up at each write, since a host program may replace it."""

    def write(self, text: str) -> None:
        sys.stderr.write(text)

    def flush(self) -> None:
        sys.stderr.flush()


def describe_failure(error: BaseException) -> str:
    """What failed and where. An unforeseen exception's text is left out: it may quote data."""
    if isinstance(error, SetupError | Unavailable):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)[-8:]
    places = (f"{'/'.join(frame.filename.split('/')[-2:])}:{frame.lineno}" for frame in frames)
    return f"{type(error).__name__}{_template_slip(error)} at {' > '.join(places)}"


def _template_slip(error: BaseException) -> str:
    """Jinja's errors name a template, a filter or a variable, which its author needs to know."""
    if type(error).__module__ != "jinja2.exceptions":
        return ""
    # Only a plain name: a key that is looked up can be something that a person wrote.
    is_undefined = type(error).__name__ == "UndefinedError"
    if is_undefined and not _PLAIN_NAME_IS_UNDEFINED.fullmatch(str(error)):
        return ""
    return f" ({error})"


def log_failure(what: str, error: BaseException, **context: object) -> None:
    """Write an error in the operator's log: its class and place, and never its text."""
    _logger().error(what, cause=describe_failure(error), **context)


def log_warning(what: str, **context: object) -> None:
    """Write a warning in the operator's log. Put no title, name or other personal text in it."""
    _logger().warning(what, **context)


def log_broken_seal(kind: str, owner: int) -> None:
    log_warning("a seal is broken; run `muniment verify`", kind=kind, id=owner)
