"""A cache that threads share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Cache(Generic[Value]):
    """Keeps the values used last, up to a `count` and a total `size`. One that threads ask for at once is made once."""

    def __init__(self, count: float, limit: float = 0, size: Callable[[Value], float] = lambda _: 0) -> None:
        self.count, self._limit, self._size = count, limit, size
        self._values: OrderedDict[Hashable, Value] = OrderedDict()
        self._making: dict[Hashable, threading.Lock] = {}
        self._lock, self._total = threading.Lock(), 0.0

    def get(self, make: Callable[..., Value], *arguments: Hashable) -> Value:
        """Return `make(*arguments)`. The arguments alone tell values apart."""
        with self._lock:
            making = self._making.setdefault(arguments, threading.Lock())
        with making:
            with self._lock:
                if arguments in self._values:
                    self._values.move_to_end(arguments)
                    return self._values[arguments]
            value = make(*arguments)
            with self._lock:
                self._values[arguments] = value
                self._total += self._size(value)
                while len(self._values) > (self.count if self._total <= self._limit else 1):
                    self._total -= self._size(self._values.popitem(last=False)[1])
            return value
