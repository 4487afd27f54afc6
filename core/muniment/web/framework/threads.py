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

    One that takes longer goes on beside the others. Uploads have threads of their own, so that
    slow senders cannot keep readers waiting.
    """

    def __init__(self) -> None:
        self._turns: dict[asyncio.AbstractEventLoop, asyncio.Semaphore] = {}
        self._limits = {False: CapacityLimiter(16), True: CapacityLimiter(32)}

    async def run(self, function: Callable[[], T], *, uploading: bool = False) -> T:
        if uploading:
            return await to_thread.run_sync(function, limiter=self._limits[True])
        loop = asyncio.get_running_loop()
        turns = self._turns.setdefault(loop, asyncio.Semaphore(_AT_ONCE))
        await turns.acquire()
        (turn := loop.create_future()).add_done_callback(lambda _: turns.release())
        timer = loop.call_later(_LONGEST_TURN, turn.cancel)
        try:
            return await to_thread.run_sync(function, limiter=self._limits[False])
        finally:
            timer.cancel()
            turn.cancel()
