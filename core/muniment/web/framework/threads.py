"""Running the synchronous services for requests."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

T = TypeVar("T")
_AT_ONCE = 2
_LONGEST_TURN = 0.2


class Threads:
    """Threads that fight over Python's lock do half as much, so quick requests take turns.

    One that takes longer goes on beside the others. Uploads have threads of their own, and so have
    requests that wait for a worker, so that neither can keep readers waiting.
    """

    def __init__(self) -> None:
        self._turns: dict[asyncio.AbstractEventLoop, asyncio.Semaphore] = {}
        self._quick = CapacityLimiter(16)
        self._uploading = CapacityLimiter(32)
        self._waiting = CapacityLimiter(96)

    async def run(
        self, function: Callable[[], T], *, uploading: bool = False, waits: bool = False
    ) -> T:
        if uploading or waits:
            limiter = self._uploading if uploading else self._waiting
            return await to_thread.run_sync(function, limiter=limiter)
        loop = asyncio.get_running_loop()
        turns = self._turns.setdefault(loop, asyncio.Semaphore(_AT_ONCE))
        await turns.acquire()
        (turn := loop.create_future()).add_done_callback(lambda _: turns.release())
        timer = loop.call_later(_LONGEST_TURN, turn.cancel)
        try:
            return await to_thread.run_sync(function, limiter=self._quick)
        finally:
            timer.cancel()
            turn.cancel()
