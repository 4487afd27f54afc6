"""Taking turns at the workers, so that one person's long document holds up nobody else."""

import threading
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from weakref import WeakValueDictionary

from muniment.sdk import TooMany
from muniment.sdk.access import Actor
from muniment.sdk.storage import Installation

_MOST_WAITING, _MOST_OF_ONE_PERSON = 36, 12


class _Locks:
    """A lock for each name, for as long as someone uses it."""

    def __init__(self) -> None:
        self._locks = WeakValueDictionary[Hashable, threading.Semaphore]()
        self._guard = threading.Lock()

    def of(self, name: Hashable) -> threading.Semaphore:
        with self._guard:
            return self._locks.setdefault(name, threading.Semaphore())


class Queue:
    """A person has one place at a time. Too many waiting are refused, as each holds a thread."""

    def __init__(self, places: int) -> None:
        self._places, self._people = threading.Semaphore(places), _Locks()
        self._waiting = Counter[int]()
        self._counting = threading.Lock()

    @contextmanager
    def turn(self, actor: Actor) -> Iterator[None]:
        with self._counting:
            is_full = self._waiting.total() >= _MOST_WAITING
            if is_full or self._waiting[actor.id] >= _MOST_OF_ONE_PERSON:
                raise TooMany("Too many pages are being drawn just now. Try again in a moment.")
            self._waiting[actor.id] += 1
        try:
            with self._people.of(actor.id), self._places:
                yield
        finally:
            with self._counting:
                self._waiting -= Counter([actor.id])


class Turns:
    def __init__(self, installation: Installation) -> None:
        places = max(2, installation.workers.parallel)
        self.quick = Queue(places)
        """For drawing and unpacking."""
        self.slow = Queue(places)
        """For LibreOffice and OCR. Take it before a quick turn, never inside one."""
        self._making = _Locks()

    def alone(self, name: Hashable) -> AbstractContextManager[object]:
        """So that what two ask for at once is made once. Take it inside a slow turn."""
        return self._making.of(name)
