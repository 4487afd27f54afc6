"""Runs a program that can read only system files and one folder, through Linux's Landlock.

An office file can link to any file or address, and LibreOffice would put what it finds there in
the PDF. Usage: `python confinement.py FOLDER PROGRAM ARGUMENT...`. It imports nothing of ours.
"""

import ctypes
import os
import struct
import sys
from pathlib import Path

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF, _NO_NEW_PRIVILEGES = 444, 445, 446, 38
_EXECUTE, _WRITE, _READ, _LIST, _REMOVE, _MAKE_SOCKET, _REFER = 1, 2, 4, 8, 32, 512, 8192
_ALL_OF_VERSION_1, _ALL_TCP = 8191, 3
_SYSTEM = (
    *("/usr", "/bin", "/lib", "/lib64", "/sys/devices/system/cpu", "/proc/self"),
    *("/etc/fonts", "/etc/libreoffice", "/etc/ld.so.cache", "/etc/localtime", "/etc/passwd"),
    *("/var/cache/fontconfig", "/var/lib/libreoffice", "/var/spool/libreoffice", "/dev/urandom"),
)


def _call(number: int, *arguments: object) -> int:
    return int(ctypes.CDLL(None).syscall(number, *arguments))


def version() -> int:
    """0 where there is no Landlock. From version 4 on it shuts off TCP too."""
    return max(0, _call(_CREATE_RULESET, None, 0, 1)) if sys.platform == "linux" else 0


def _confine(folder: str, program: str) -> bool:
    handled = _ALL_OF_VERSION_1 | (_REFER if version() >= 2 else 0)
    wanted = struct.pack("QQ", handled, _ALL_TCP) if version() >= 4 else struct.pack("Q", handled)
    ruleset = _call(_CREATE_RULESET, wanted, ctypes.c_size_t(len(wanted)), 0)
    own = Path(program).resolve().parent
    readable = (*_SYSTEM, str(own.parent if own.name == "program" else own))
    rules = dict.fromkeys(readable, _EXECUTE | _READ | _LIST)
    # LibreOffice insists on a socket in /tmp.
    rules |= {folder: handled, "/dev/null": _READ | _WRITE, "/tmp": _MAKE_SOCKET | _REMOVE}  # noqa: S108
    for path, rights in ((Path(name), rights) for name, rights in rules.items()):
        if path.exists():
            allowed = rights if path.is_dir() else rights & ~_LIST
            _call(_ADD_RULE, ruleset, 1, struct.pack("=Qi", allowed, os.open(path, os.O_PATH)), 0)
    ctypes.CDLL(None).prctl(_NO_NEW_PRIVILEGES, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    return _call(_RESTRICT_SELF, ruleset, 0) == 0


if __name__ == "__main__" and _confine(*sys.argv[1:3]):
    os.execv(sys.argv[2], sys.argv[2:])  # noqa: S606
