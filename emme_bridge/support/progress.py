"""How long steps say what they are doing, and how long they took. The library itself prints nothing."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeAlias

Stage: TypeAlias = Literal["read", "assign", "riders", "solve", "evidence", "host"]


@dataclass(frozen=True)
class Timings:
    """Seconds spent in each stage. None for a stage that did not run."""

    read: float | None = None
    assign: float | None = None
    riders: float | None = None
    solve: float | None = None
    evidence: float | None = None
    host: float | None = None
    write: float | None = None


class Progress:
    """Times the stages of a run. The command line's subclasses also show them."""

    def __init__(self) -> None:
        self._seconds: dict[str, float] = {}

    @property
    def timings(self) -> Timings:
        return Timings(**self._seconds)

    @contextmanager
    def stage(self, stage: Stage, text: str) -> Iterator[None]:
        """A step, whose time is added to its stage's."""
        start = time.perf_counter()
        self.begin(text)
        try:
            yield
        finally:
            self._seconds[stage] = self._seconds.get(stage, 0.0) + time.perf_counter() - start

    def begin(self, text: str) -> None:
        """A new step has begun."""

    def advance(self, share: float) -> None:
        """This share of the step is done."""

    def detail(self, text: str) -> None:
        """A few words on where the step stands."""
