"""What the user has said of a table, and what must still be asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from formats.errors import InputError
from formats.tables.choosing import Where, block_to_paste
from formats.tables.clock import Period, clock_text
from formats.tables.finder import FoundTable


@dataclass(frozen=True)
class Choices:
    """The period, and the keys of a [[counts]] block."""

    period: Period
    sheet: str | None = None
    where: Where = field(default_factory=dict)
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    scale: float | None = None
    days: str | None = None
    type: str | None = None
    route: str | None = None
    is_block: bool = False  # whether the settings have one


class Questions:
    """All that one table leaves open, so that one block answers it. Each question comes with one of its answers."""

    def __init__(self, found: FoundTable, choices: Choices) -> None:
        self.found = found
        self.choices = choices
        self.sheet = choices.sheet
        self.where = dict(choices.where)
        self.columns = dict(choices.columns)
        self.scale = choices.scale
        self.period: Period | None = None
        self._asked: list[str] = []

    def ask(self, question: str) -> None:
        self._asked.append(question)

    def raise_any(self) -> None:
        if self._asked:
            raise self.error()

    def error(self) -> InputError:
        asked = [f"{self.found.name}: {question}" for question in dict.fromkeys(self._asked)]
        return InputError("\n".join([*asked, self._remedy()]))

    def _remedy(self) -> str:
        keys = {
            "file": PurePath(self.found.source.name).name,
            "sheet": self.sheet,
            "where": self.where,
            "columns": self.columns,
            "scale": self.scale,
            "days": self.choices.days,
            "type": self.choices.type,
            "route": self.choices.route,
        }
        block = block_to_paste("[[counts]]", keys)
        how = "in place of this file's block" if self.choices.is_block else "at its end"
        if self.period is None:
            return f"Put this in emme-bridge.toml, {how}, and change its values to those that you want:\n\n{block}"
        period = f'period_start = "{clock_text(self.period.start or 0)}"\nperiod_minutes = {self.period.minutes:g}'
        return (
            "Put this in emme-bridge.toml, and change its values to those that you want. "
            f"The period goes at its very top, and the block {how}:\n\n{period}\n\n{block}"
        )
