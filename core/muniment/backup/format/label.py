"""A target's label: its one readable file, with the root key that opens all the rest."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from muniment.backup.format.frames import damaged
from muniment.base.errors import Invalid, Unavailable
from muniment.base.ids import format_id, parse_id
from muniment.storage.disk import write_durably

FORMAT = 2
_NAMES = ("target.json", "target.json.copy")


@dataclass(frozen=True)
class Label:
    id: int
    installation_id: int
    roots: Sequence[bytes]
    """The root key, wrapped by the master key."""
    format: int = FORMAT


def _checksum(content: dict[str, Any]) -> str:
    rest = {name: value for name, value in content.items() if name != "checksum"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()


def _text_of(label: Label) -> bytes:
    content = {
        "format": f"muniment-backup-{label.format}",
        "id": format_id(label.id),
        "installation": format_id(label.installation_id),
        "roots": [root.hex() for root in label.roots],
    }
    if label.format > 1:
        content["checksum"] = _checksum(content)
    return json.dumps(content, indent=2).encode()


def _parse(text: bytes) -> Label | None:
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        content = json.loads(text)
        number = int(re.sub("^muniment-backup-", "", content["format"]))
        if "checksum" in content or number != 1:
            if content["checksum"] != _checksum(content):
                return None
            if number > FORMAT:
                return Label(0, 0, [], number)
        roots = [bytes.fromhex(root) for root in content["roots"]]
        return Label(parse_id(content["id"]), parse_id(content["installation"]), roots, number)
    return None


def read_label(path: Path) -> Label | None:
    """None if the folder is not there, or has no label. Either of its two copies will do."""
    failure: Unavailable | None = None
    for name in _NAMES:
        try:
            label = _parse((path / name).read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            failure = Unavailable(
                "Cannot use %(path)s: %(cause)s.", path=path, cause=error.strerror
            )
            continue
        if label is None:
            failure = damaged(path / name)
        elif label.format > FORMAT:
            raise Invalid("The backup in %(path)s is from a newer version.", path=path)
        else:
            return label
    if failure:
        raise failure
    return None


def _places(path: Path, label: Label) -> list[Path]:
    return [path / name for name in (_NAMES if label.format > 1 else _NAMES[:1])]


def has_label(path: Path, label: Label) -> bool:
    """Whether each copy is exactly this label."""
    try:
        return all(place.read_bytes() == _text_of(label) for place in _places(path, label))
    except OSError:
        return False


def write_label(path: Path, label: Label) -> None:
    for place in _places(path, label):
        write_durably(place, _text_of(label))
