"""Values that are costly to work out and carry the stamp under which they hold."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class StampedCache:
    def __init__(self, size: int = 2048) -> None:
        self._size = size
        self._entries: OrderedDict[Hashable, tuple[int, Any]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, name: Hashable, stamp: int, compute: Callable[[], T]) -> T:
        with self._lock:
            entry = self._entries.get(name)
            if entry and entry[0] == stamp:
                self._entries.move_to_end(name)
                kept: T = entry[1]
                return kept
        value = compute()
        with self._lock:
            self._entries[name] = (stamp, value)
            if len(self._entries) > self._size:
                self._entries.popitem(last=False)
        return value
