"""Reads and refusals commit by themselves. Those that wait together share one commit."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future
from queue import SimpleQueue
from typing import TYPE_CHECKING

from muniment.kernel import audit_chain
from muniment.kernel.audit_chain import SealedEvent

if TYPE_CHECKING:
    from muniment.kernel.installation import Installation


class Appender:
    def __init__(self, installation: "Installation") -> None:
        self._installation = installation
        self._waiting: SimpleQueue[tuple[Sequence[SealedEvent], Future[None]]] = SimpleQueue()
        self._turn = threading.Lock()

    def append(self, events: Sequence[SealedEvent]) -> None:
        """They are durable when it returns."""
        self._waiting.put((events, done := Future[None]()))
        with self._turn:
            if not done.done():
                self._append_all()
        done.result()

    def _append_all(self) -> None:
        batch = [self._waiting.get() for _ in range(self._waiting.qsize())]
        try:
            with self._installation.database.write(alone=False) as db:
                events = [event for some, _ in batch for event in some]
                key = self._installation.vault.installation_key
                audit_chain.append(db, events, self._installation.clock, key)
        except BaseException as error:
            for _, done in batch:
                done.set_exception(error)
        else:
            for _, done in batch:
                done.set_result(None)
