"""Members to a ZIP stream or to a folder."""

import secrets
import shutil
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from muniment.sdk.cli import file_error
from muniment.sdk.packages import Member
from muniment.sdk.reports import zipped

_LARGEST_COMPRESSED = 1024**2


def as_zip(members: Iterable[Member], at: datetime) -> Iterator[bytes]:
    """Large files are mostly compressed already, and trying would take most of the time."""
    return zipped(
        ((one.path, one.file.size, one.chunks) for one in members), at, _LARGEST_COMPRESSED
    )


def to_folder(members: Iterable[Member], path: Path) -> None:
    """It appears whole or not at all."""
    draft = path.with_name(f".muniment-{secrets.token_hex(6)}.part")
    try:
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise file_error("write", path, "it exists and is not an empty folder")
        draft.mkdir(0o700)
        for member in members:
            (target := draft / member.path).parent.mkdir(parents=True, exist_ok=True)
            with target.open("xb") as file:
                file.writelines(member.chunks)
        draft.rename(path)
    except OSError as error:
        raise file_error("write", path, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
