"""The program that a worker process runs; see `workers.py`."""

import importlib
import math
import resource
import signal
import sys
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection

import msgspec

from muniment.formats.lent_file import borrow


def _answer(pipe: Connection, request: bytes) -> bytes:
    call = msgspec.msgpack.decode(request, ext_hook=partial(borrow, pipe))
    module, name, arguments, seconds = call
    # Should the parent die while a parser hangs, nobody else would end this process.
    signal.alarm(math.ceil(seconds) + 5)
    try:
        result = getattr(importlib.import_module(module), name)(*arguments)
        return msgspec.msgpack.encode((None, result))
    except MemoryError:
        return msgspec.msgpack.encode(("memory", None))
    except Exception as error:
        return msgspec.msgpack.encode((type(error).__name__, None))
    finally:
        signal.alarm(0)


def main(descriptor: int, memory_bytes: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A core dump would be a plain copy.
    with suppress(ValueError):  # macOS has no such limit, and a lower one may already hold.
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    pipe = Connection(descriptor)
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_answer(pipe, pipe.recv_bytes()))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
