"""One {...} of a specification. It remembers which keys were asked for, so that no other is dropped in silence."""

from dataclasses import dataclass, field

from formats.emme.specification.model import Value
from formats.errors import Faults, Notes, listed, shown, suggestion

_HOST_LOADS = "To fit in EMME's own loads, pass them with --volumes or --host-command."
_MAX_KEYS_LISTED = 20
_REMARKS = ("description", "comment")  # They may stand anywhere.
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


@dataclass
class Reading:
    """What is gathered while one file is read."""

    file: str
    faults: Faults = field(default_factory=Faults)
    notes: Notes = field(default_factory=Notes)
    blocks: list["Block"] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)  # keys that Modeller needs

    def warn_of_the_rest(self) -> None:
        """When all has been asked for."""
        for block in self.blocks:
            block.warn_of_unknown_keys()
        if self.lacking:
            self.notes.warn(
                f"{self.file}: gives no value for {listed(self.lacking, _MAX_KEYS_LISTED)}. "
                "The settings, or their defaults, are used instead."
            )


class Block:
    """Keys may be in any letter case. A key that is null is as good as absent, and so a block may be false."""

    def __init__(self, content: object, path: str, reading: Reading) -> None:
        self.path = path
        self.prefix = f"{path}." if path else ""
        self.reading = reading
        self._is_given = isinstance(content, dict) and bool(content)
        self._entries: dict[str, object] = {}
        self._asked = set(_REMARKS)
        reading.blocks.append(self)
        if isinstance(content, dict):
            for key, value in content.items():
                name = key.strip().lower()
                if self._entries.get(name, value) != value:
                    self.warn(name, "is given more than once, and the last is used.")
                self._entries[name] = value
        elif content is not None:
            reading.faults.add(reading.file, f"{path} is {shown(content)}, but must be null, or keys in {{ }}.")

    def __bool__(self) -> bool:
        return self._is_given

    def has(self, *names: str) -> bool:
        return any(self._entries.get(name) is not None for name in names)

    def spelling(self, *names: str) -> str:
        """Of several names for one key, the first that is given."""
        return next(filter(self.has, names), names[0])

    def take(self, name: str, *, needed: bool = False) -> object:
        self._asked.add(name)
        if needed and not self.has(name):
            self.reading.lacking.append(self.prefix + name)
        return self._entries.get(name)

    def pass_over(self, *names: str) -> None:
        """These keys are known, and change no route."""
        self._asked.update(names)

    def block(self, name: str, *, needed: bool = False) -> "Block":
        return Block(self.take(name, needed=needed), self.prefix + name, self.reading)

    def blocks(self, name: str) -> list["Block"]:
        """Of a list. One block alone stands for a list of one."""
        items = self.take(name)
        if not isinstance(items, list):
            return list(filter(None, [self.block(name)]))
        return [Block(item, f"{self.prefix}{name}[{k}]", self.reading) for k, item in enumerate(items)]

    def value(self, name: str, *, needed: bool = False) -> Value | None:
        """A number, or the name of an attribute."""
        given = self.take(name, needed=needed)
        if given is None:
            return None
        text = str(given).strip().lower()  # As text, true is no number, and a huge integer is infinite.
        try:
            return Value(float(text), self.prefix + name)
        except ValueError:
            return Value(text, self.prefix + name)

    def text(self, name: str) -> str:
        given = self.take(name)
        return "" if given is None else str(given).strip()

    def word(self, name: str) -> str:
        """One of Modeller's words, such as ALL_ORIGINS."""
        return self.text(name).upper()

    def flag(self, name: str, *, needed: bool = False) -> bool | None:
        given = self.take(name, needed=needed)
        flag = _FLAGS.get(str(given).strip().lower())
        if given is not None and flag is None:
            self.refuse(name, "must be true or false")
        return flag

    def refuse(self, name: str, rule: str) -> None:
        given = shown(self._entries[name]) if self.has(name) else "missing"
        self.reading.faults.add(self.reading.file, f"{self.prefix}{name} is {given}, but {rule}. Correct it.")

    def warn(self, name: str, message: str) -> None:
        self.reading.notes.warn(f"{self.reading.file}: {self.prefix}{name} {message}")

    def not_modelled(self, name: str, *, asks: str, instead: str) -> None:
        self.pass_over(name)
        self.warn(name, f"asks for {asks}, which emme-bridge does not model. Instead, {instead}. {_HOST_LOADS}")

    def warn_of_unknown_keys(self) -> None:
        for name in self._entries:
            if name not in self._asked and self.has(name):
                hint = suggestion(name, self._asked)
                self.warn(shown(name)[1:-1], f"is not a key that emme-bridge knows there, and is not used.{hint}")
