"""How long steps say what they are doing. The library itself prints nothing."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Progress:
    """Times the stages of a run. The terminal's subclass also shows them."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, key: str, text: str) -> Iterator[None]:
        start = time.perf_counter()
        self.begin(text)
        try:
            yield
        finally:
            self.seconds[key] = self.seconds.get(key, 0.0) + time.perf_counter() - start

    def begin(self, text: str) -> None:
        pass

    def advance(self, share: float) -> None:
        pass

    def detail(self, text: str) -> None:
        pass
