"""How bad input is refused, and doubtful input noted."""

import difflib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

MAX_FAULTS_SHOWN = 20
_MAX_SHOWN_LENGTH = 60  # characters of a user's value in a message
_ELLIPSIS = "..."
_MAX_COMPARED_LENGTH = 100  # difflib is slow on long text.
_MIN_LIKENESS = 0.6  # of a suggestion to the word given, from 0 to 1

Item = TypeVar("Item")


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
        return len(self.messages) >= MAX_FAULTS_SHOWN

    def add(self, place: str, message: str) -> None:
        self.count += 1
        if not self.full:
            self.messages.append(f"{place}: {message}")

    def add_each(self, items: Collection[Item], describe: Callable[[Item], tuple[str, str]]) -> None:
        """Count a fault for each item. `describe` gives its place and message, and is asked only for the first few."""
        for item in islice(items, MAX_FAULTS_SHOWN):
            place, message = describe(item)
            self.add(place, message)
        self.count += max(len(items) - MAX_FAULTS_SHOWN, 0)

    def include(self, other: "Faults") -> None:
        """Add the faults of `other` after these."""
        room = MAX_FAULTS_SHOWN - len(self.messages)
        self.messages += other.messages[:room]
        self.count += other.count

    def raise_any(self) -> None:
        """Raise one InputError with all the faults, if there are any."""
        if not self.count:
            return
        lines = list(self.messages)
        if not_shown := self.count - len(self.messages):
            lines.append(f"... and {not_shown:,} more.")
        raise InputError("\n".join(lines))


class Notes:
    """The warnings of a run. Each is given once; of several with one `topic`, only the first."""

    def __init__(self) -> None:
        self._by_topic: dict[str, str] = {}
        self.doubts: list[str] = []  # those of the warnings that the verdict must heed

    @property
    def warnings(self) -> list[str]:
        return list(self._by_topic.values())

    def warn(self, message: str, topic: str | None = None) -> None:
        self._by_topic.setdefault(topic or message, message)

    @contextmanager
    def unheard(self) -> Iterator[None]:
        """What is said meanwhile is forgotten, as of a trial."""
        before = dict(self._by_topic), list(self.doubts)
        try:
            yield
        finally:
            self._by_topic, self.doubts = before

    def withdraw(self, topic: str) -> None:
        self._by_topic.pop(topic, None)

    def doubt(self, message: str) -> None:
        """Warn of something that may make the result wrong, however well it fits."""
        if message not in self._by_topic:
            self.doubts.append(message)
        self.warn(message)

    def assume(self, place: str, rule: str) -> None:
        """Say that a rule which has not been checked against EMME decided something."""
        self.warn(f"{place}: {rule} This rule has not been checked against EMME.", topic=rule)


def shown(value: object) -> str:
    """A user's value, quoted, shortened and free of control characters."""
    text = str(value)
    if len(text) > _MAX_SHOWN_LENGTH:
        text = text[: _MAX_SHOWN_LENGTH - len(_ELLIPSIS)] + _ELLIPSIS
    text = "".join(character if character.isprintable() else "?" for character in text)
    return f"'{text}'"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first items, and how many are left out: "a, b, c and 4 more"."""
    texts = [str(item) for item in items]
    first = ", ".join(texts[:most])
    if len(texts) > most:
        return f"{first} and {len(texts) - most:,} more"
    return first


def counted(number: int, noun: str) -> str:
    """A number with its noun: "1 zone", "1,200 zones"."""
    if number != 1:
        noun += "s"
    return f"{number:,} {noun}"


def suggestion(word: str, known: Iterable[str], least_likeness: float = _MIN_LIKENESS) -> str:
    """' Did you mean ...?', or nothing if no known word is near."""
    spellings = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word[:_MAX_COMPARED_LENGTH].casefold(), spellings, n=1, cutoff=least_likeness)
    if not near:
        return ""
    return f" Did you mean {shown(spellings[near[0]])}?"


def printable(text: str) -> str:
    """Without the control characters by which a name could steer a console."""
    return "".join(character if character.isprintable() or character == "\n" else "?" for character in text)
