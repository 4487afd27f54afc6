"""The error for a file or folder that a person named, and that cannot be read or written."""

from pathlib import Path

from muniment.base.errors import SetupError
from muniment.base.text import clean_line


def file_error(doing: str, path: Path | str, cause: OSError | str) -> SetupError:
    """Return the error for a file that cannot be read or written, to raise."""
    reason = cause if isinstance(cause, str) else (cause.strerror or "unknown error").lower()
    return SetupError(
        "Cannot %(doing)s %(path)s: %(cause)s.",
        doing=doing,
        path=clean_line(str(path)),
        cause=reason,
    )
