"""The files of a package in a folder or a ZIP, with nothing that leads outside it."""

import os
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from lzma import LZMAError
from pathlib import Path
from typing import IO

from muniment.base.errors import Invalid
from muniment.base.file_errors import file_error
from muniment.base.text import clean_line
from muniment.formats.zip_names import member_names

MOST_FILES = 1_000_000
MOST_BYTES = 1024**4
MOST_INFLATION = 100
"""How many times its own size a ZIP may unpack to, once that is more than `_ALWAYS_UNPACKED`."""
_ALWAYS_UNPACKED = 256 * 1024**2
_LARGEST_METADATA = 256 * 1024**2
_CHUNK = 1024**2
_BROKEN = (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, NotImplementedError, ValueError)


@dataclass(frozen=True)
class _Stored:
    size: int
    open: Callable[[], IO[bytes]]
    changed_at: float


def composed(path: str) -> str:
    """Return a path with composed accents, so that two spellings of it compare equal."""
    return unicodedata.normalize("NFC", path)


def inner_path(text: str, base: str = "") -> str:
    """Return a path that a package names, from its root. Raises `Invalid` if it leads outside."""
    parts = [part for part in text.split("/") if part not in ("", ".")]
    if text.startswith(("/", "~", "\\")) or text[1:3] in (":/", ":\\") or ".." in parts:
        raise Invalid("The path %(path)s leads out of the package.", path=clean_line(text)[:300])
    return base + composed("/".join(parts))


def is_clutter(path: str) -> bool:
    """Say whether this is a file that desktops leave in folders and ZIPs, such as `.DS_Store`."""
    name = path.rpartition("/")[2]
    left = name in (".DS_Store", "Thumbs.db", "desktop.ini") or name.startswith("._")
    return left or "__MACOSX/" in path


class Source:
    """The files in a folder or a ZIP, by path. Get one from `opened` or `zip_source`."""

    def __init__(self, name: str, found: list[tuple[str, _Stored]]) -> None:
        if len(found) > MOST_FILES or sum(one.size for _, one in found) > MOST_BYTES:
            raise _too_large()
        self.name, self._files = name, dict(found)
        if len(self._files) < len(found):
            twin = next(path for path, one in found if self._files[path] is not one)
            raise Invalid("%(path)s is in the package twice.", path=twin)
        while top := self._only_folder():
            self.name = top
            self._files = {
                path.partition("/")[2]: one
                for path, one in self._files.items()
                if path.startswith(f"{top}/")
            }
        self.sizes = {path: one.size for path, one in sorted(self._files.items())}

    def _only_folder(self) -> str:
        tops = {path.partition("/")[:2] for path in self._files if not is_clutter(path)}
        return next(iter(tops))[0] if len(tops) == 1 and next(iter(tops))[1] else ""

    def chunks(self, path: str) -> Iterator[bytes]:
        try:
            with self._files[path].open() as file:
                while chunk := file.read(_CHUNK):
                    yield chunk
        except (OSError, *_BROKEN) as error:
            cause = getattr(error, "strerror", None) or error
            raise Invalid("%(path)s cannot be read: %(cause)s", path=path, cause=cause) from None

    def changed_at(self, path: str) -> float:
        """When a file was last changed, in seconds since 1970. It is 0 if that is unknown."""
        return self._files[path].changed_at

    def read(self, path: str) -> bytes:
        if self.sizes[path] > _LARGEST_METADATA:
            raise Invalid("%(path)s is too large for a metadata file.", path=path)
        return b"".join(self.chunks(path))


def _too_large() -> Invalid:
    return Invalid(
        "The package is too large: the most is %(files)s files and 1 TB, and a ZIP may unpack to "
        "%(times)s times its size.",
        files=MOST_FILES,
        times=MOST_INFLATION,
    )


def _not_a_file(path: str) -> Invalid:
    return Invalid("%(path)s is a link or a device, not a file.", path=clean_line(path))


def _open(path: Path) -> IO[bytes]:
    return os.fdopen(os.open(path, os.O_RDONLY | os.O_NOFOLLOW), "rb")


def _folder(root: Path) -> Source:
    def refuse(error: OSError) -> None:
        raise error

    found = []
    for folder, folders, names in os.walk(root, onerror=refuse):
        for path in (Path(folder, name) for name in (*names, *folders)):
            status, name = path.lstat(), path.relative_to(root).as_posix()
            if stat.S_ISREG(status.st_mode):
                name = composed(name.encode(errors="surrogateescape").decode(errors="replace"))
                found.append((name, _Stored(status.st_size, partial(_open, path), status.st_mtime)))
            elif not stat.S_ISDIR(status.st_mode):
                raise _not_a_file(name)
        if len(found) > MOST_FILES:
            raise _too_large()
    return Source(root.resolve().name, found)


def _changed_at(info: zipfile.ZipInfo) -> float:
    """A ZIP has the time on its maker's clock, so the day is the one that they saw."""
    try:
        return datetime(*info.date_time[:3], hour=12).astimezone().timestamp()
    except ValueError:
        return 0


@contextmanager
def zip_source(name: str, file: IO[bytes]) -> Iterator[Source]:
    """Read an open file as a ZIP. Raises `Invalid` if it is none, or is past the limits."""
    packed = file.seek(0, os.SEEK_END)
    try:
        archive = zipfile.ZipFile(file)
    except (OSError, *_BROKEN):
        raise Invalid("%(name)s is not a ZIP file, or is cut off.", name=clean_line(name)) from None
    with archive:
        found = []
        for info, given in zip(archive.infolist(), member_names(archive.infolist()), strict=True):
            path = inner_path(given)
            if stat.S_IFMT(info.external_attr >> 16) == stat.S_IFLNK:
                raise _not_a_file(path)
            if info.flag_bits & 1:
                raise Invalid("The ZIP has a password. Unpack it first.")
            if path and not given.endswith("/"):
                found.append(
                    (path, _Stored(info.file_size, partial(archive.open, info), _changed_at(info)))
                )
        if sum(one.size for _, one in found) > max(_ALWAYS_UNPACKED, MOST_INFLATION * packed):
            raise _too_large()
        yield Source(name.removesuffix(".zip"), found)


@contextmanager
def opened(path: Path) -> Iterator[Source]:
    """Open a folder or a ZIP as a `Source`, in a `with` block."""
    with ExitStack() as stack:
        try:
            if path.is_dir():
                source = _folder(path)
            elif path.exists() and not path.is_file():
                raise _not_a_file(str(path))
            else:
                file = stack.enter_context(path.open("rb"))
                source = stack.enter_context(zip_source(path.name, file))
        except OSError as error:
            raise file_error("read", error.filename or path, error) from None
        yield source
