"""How bad input is refused, and doubtful input noted."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

SHOWN = 20


class InputError(Exception):
    """Something that the user can mend. The message gives place, value, cause and remedy."""


class BadValue(ValueError):
    """A fault in one record or cell. Whoever catches it knows the place."""


class Faults:
    """Collects a file's faults, so that the user learns of them in one go."""

    def __init__(self) -> None:
        self.messages: list[str] = []
        self.count = 0

    @property
    def full(self) -> bool:
        """True when further faults are only counted, so a costly explanation can be skipped."""
        return len(self.messages) >= SHOWN

    def add(self, place: str, message: str) -> None:
        self.count += 1
        if not self.full:
            self.messages.append(f"{place}: {message}")

    def add_each(self, items: Sequence[Any] | Any, describe: Callable[[Any], tuple[str, str]]) -> None:
        for item in items[:SHOWN]:
            self.add(*describe(item))
        self.count += max(len(items) - SHOWN, 0)

    def include(self, other: "Faults") -> None:
        self.messages += other.messages[: SHOWN - len(self.messages)]
        self.count += other.count

    def raise_any(self) -> None:
        if self.count:
            more = self.count - len(self.messages)
            raise InputError("\n".join(self.messages + ([f"... and {more:,} more."] if more else [])))


class Notes:
    """The warnings of a run. Each is given once; of several with one `topic`, only the first."""

    def __init__(self) -> None:
        self._by_topic: dict[str, str] = {}

    @property
    def warnings(self) -> list[str]:
        return list(self._by_topic.values())

    def warn(self, message: str, topic: str | None = None) -> None:
        self._by_topic.setdefault(topic or message, message)

    def assume(self, place: str, rule: str) -> None:
        """Say that a rule which has not been checked against EMME decided something."""
        self.warn(f"{place}: {rule} This rule has not been checked against EMME.", rule)


def shown(value: object) -> str:
    """A user's value, quoted, shortened and free of control characters."""
    text = "".join(c if c.isprintable() else "?" for c in str(value)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def listed(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?', or nothing if no known word is near."""
    by_fold = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word[:100].casefold(), by_fold, n=1, cutoff=0.6)
    return f" Did you mean {shown(by_fold[near[0]])}?" if near else ""


def printable(text: str) -> str:
    """Without the control characters by which a name could steer a console."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
