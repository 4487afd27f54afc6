"""Worker processes for parsers, so that a crash or a hang costs one file and nothing else."""

import io
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any, BinaryIO, TypeVar, cast

import msgspec

from muniment.formats.lent_file import READ, READ_REQUEST

T = TypeVar("T")

SECONDS = 60
MEMORY_BYTES = 3 * 1024**3
IDLE_SECONDS = 60
_LONGEST_READ = 4 * 1024**2


class WorkerFailed(Exception):
    """Raised when a function in a worker process fails.

    `cause` is "time", "memory", "crash" or the class name of the exception. An exception's text is
    left behind in the worker, because it may quote the file.
    """

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause


class _Worker:
    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            arguments = [str(theirs.fileno()), str(MEMORY_BYTES)]
            self._process = subprocess.Popen(  # noqa: S603
                [sys.executable, "-P", "-m", "muniment.formats.worker_loop", *arguments],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                process_group=0,  # Ctrl-C is for the parent, which then ends its workers.
            )
        self._pipe = Connection(ours.detach())
        self.last_used = time.monotonic()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: bytes, seconds: float, lent: Sequence[BinaryIO]) -> bytes:
        deadline = time.monotonic() + seconds
        try:
            self._pipe.send_bytes(request)
            while (left := deadline - time.monotonic()) > 0 and self._pipe.poll(left):
                if not (reply := self._pipe.recv_bytes()).startswith(READ):
                    return reply
                _, number, start, length = READ_REQUEST.unpack(reply)
                lent[number].seek(start)
                self._pipe.send_bytes(lent[number].read(min(length, _LONGEST_READ)))
            raise WorkerFailed("time")
        except (EOFError, OSError):
            raise WorkerFailed("crash") from None
        finally:
            self.last_used = time.monotonic()

    def end(self) -> None:
        self._pipe.close()
        self._process.kill()
        self._process.wait()


class Workers:
    """Runs parsers in processes of their own, with limits. Use `installation.workers`.

    Processes start on demand and end when idle. Data travels by pipe, never by file.
    """

    def __init__(self) -> None:
        self.parallel = min(os.cpu_count() or 1, 8)
        """How many calls bulk work should make at once. One more is left for people who wait."""
        self._places = threading.Semaphore(self.parallel + 1)
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()

    def run(
        self,
        function: Callable[..., T],
        *arguments: Any,
        returns: type[T],
        seconds: float = SECONDS,
    ) -> T:
        """Call a module-level function. Arguments and result must suit MessagePack.

        An argument can also be an open binary file. The function then gets a file that it can seek
        in, and only what it reads of that travels.

        Raises `WorkerFailed` when it raises, crashes, or runs out of time or memory.
        """
        lent: list[BinaryIO] = []

        def lend(file: Any) -> msgspec.msgpack.Ext:
            if not isinstance(file, io.IOBase):
                raise TypeError(f"a {type(file).__name__} cannot be sent to a worker")
            lent.append(cast(BinaryIO, file))
            return msgspec.msgpack.Ext(len(lent) - 1, str(file.seek(0, os.SEEK_END)).encode())

        call = (function.__module__, function.__qualname__, arguments, seconds)
        request = msgspec.msgpack.encode(call, enc_hook=lend)
        with self._places:
            worker = self._take()
            try:
                reply = worker.ask(request, seconds, lent)
            except BaseException:
                worker.end()
                raise
            with self._lock:
                self._idle.append(worker)
        cause, result = msgspec.msgpack.decode(reply, type=tuple[str | None, msgspec.Raw])
        if cause:
            raise WorkerFailed(cause)
        return msgspec.msgpack.decode(result, type=returns)

    def _take(self) -> _Worker:
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).is_alive():
                    return worker
                worker.end()
        return _Worker()

    def end_idle(self, seconds: float = IDLE_SECONDS) -> None:
        with self._lock:
            while self._idle and time.monotonic() - self._idle[0].last_used >= seconds:
                self._idle.pop(0).end()

    def close(self) -> None:
        self.end_idle(0)
