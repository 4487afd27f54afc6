"""Runs a program that can read only system files and one folder, and has no network.

An office file can link to any file or address, and LibreOffice would put what it finds there in
the PDF. Usage: `python confinement.py FOLDER PROGRAM ARGUMENT...`. It imports nothing of ours.
"""

import ctypes
import errno
import os
import resource
import socket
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
_LIMITS = {
    resource.RLIMIT_CORE: 0,
    resource.RLIMIT_CPU: 150,  # It ends by itself, should its parent be killed.
    resource.RLIMIT_DATA: 2 * 1024**3,
    resource.RLIMIT_FSIZE: 512 * 1024**2,
}
# For seccomp: the audit number of each architecture, and its number of the system call `socket`.
_SOCKET_CALLS = {"x86_64": (0xC000003E, 41), "aarch64": (0xC00000B7, 198)}
_SET_SECCOMP, _FILTER_MODE = 22, 2
_LOAD, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x15, 0x06
_ALLOW, _REFUSE = 0x7FFF0000, 0x00050000 | errno.EACCES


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


def _shut_off_network() -> bool:
    """Only local sockets can be made. Landlock lets UDP through, and before Linux 6.7 TCP too."""
    if os.uname().machine not in _SOCKET_CALLS:
        return version() >= 4
    architecture, socket_call = _SOCKET_CALLS[os.uname().machine]
    # Each step is an operation, how many steps to skip if true and if false, and a value.
    steps = [
        (_LOAD, 0, 0, 4),  # The architecture.
        (_JUMP_IF_EQUAL, 0, 4, architecture),
        (_LOAD, 0, 0, 0),  # The number of the call.
        (_JUMP_IF_EQUAL, 0, 3, socket_call),
        (_LOAD, 0, 0, 16),  # Its first argument.
        (_JUMP_IF_EQUAL, 1, 0, socket.AF_UNIX),
        (_RETURN, 0, 0, _REFUSE),
        (_RETURN, 0, 0, _ALLOW),
    ]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    program = struct.pack("HP", len(steps), ctypes.addressof(code))
    return bool(ctypes.CDLL(None).prctl(_SET_SECCOMP, ctypes.c_ulong(_FILTER_MODE), program) == 0)


def _limit() -> None:
    os.nice(10)
    for kind, most in _LIMITS.items():
        present = resource.getrlimit(kind)[1]
        limit = most if present == resource.RLIM_INFINITY else min(most, present)
        resource.setrlimit(kind, (limit, limit))


if __name__ == "__main__" and _confine(*sys.argv[1:3]) and _shut_off_network():
    _limit()
    os.execv(sys.argv[2], sys.argv[2:])  # noqa: S606
