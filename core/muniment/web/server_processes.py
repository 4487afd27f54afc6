"""More processes for one server, since one Python process uses one core."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from muniment.base.errors import SetupError
from muniment.base.operator_log import log_failure


@contextmanager
def forked(count: int, run: Callable[[int, socket.socket], None]) -> Iterator[list[socket.socket]]:
    """Call `run` in that many children, numbered from 1. Enter it before any thread is started.

    Each has a line to its parent, which becomes readable when the other end is gone. All stop then.
    """
    children: dict[int, socket.socket] = {}
    try:
        for number in range(1, count + 1):
            ours, theirs = socket.socketpair()
            if not (child := os.fork()):
                try:
                    for line in (ours, *children.values()):
                        line.close()
                    run(number, theirs)
                except BaseException as error:
                    log_failure("a process of the server failed", error)
                    os._exit(1)
                os._exit(0)
            theirs.close()
            children[child] = ours
        yield list(children.values())
    finally:
        for line in children.values():
            line.close()
        failed = [child for child in children if os.waitpid(child, 0)[1]]
    if failed:
        raise SetupError("A process of the server ended unexpectedly, so all have stopped.")
