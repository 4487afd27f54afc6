"""Reading and writing the files that a command line names."""

import sys
from collections.abc import Iterable
from pathlib import Path

from muniment.base.file_errors import file_error
from muniment.cli.framework.console import chosen_home
from muniment.storage.disk import replacing


def read_input(path: Path, limit: int) -> bytes:
    """Read a file, or standard input for `-`.

    It reads at most one byte more than `limit`, so that the caller can refuse it.
    """
    if str(path) == "-":
        return sys.stdin.buffer.read(limit + 1)
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise file_error("read", path, error) from None


def check_outside(path: Path) -> None:
    """Refuse to write where the installation keeps its own files."""
    home, place = chosen_home(), path.resolve()
    if place.is_relative_to(home.path.resolve()) or place == home.master_key.resolve():
        raise file_error("write", path, "that place belongs to the installation")


def write_output(path: Path, chunks: Iterable[bytes]) -> None:
    """Write a file whole or not at all, or to standard output for `-`."""
    if str(path) == "-":
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
        return
    check_outside(path)
    try:
        is_special = path.exists() and not path.is_file()
        with path.open("wb") if is_special else replacing(path.resolve()) as file:
            file.writelines(chunks)
    except OSError as error:
        raise file_error("write", path, error) from None
