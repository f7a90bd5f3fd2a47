"""The kinds of count, and which of the network's loads each one sums."""

from dataclasses import dataclass
from typing import Literal

from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME


@dataclass(frozen=True)
class CountKind:
    name: str  # as results give it in the column `type`
    spellings: tuple[str, ...]  # what a counts table may have in its column `type`
    load: int  # the row of the table of loads
    end: Literal["inode", "jnode"] | None = None  # of a segment, where riders are counted; None for those on board
    wide_column: str | None = None  # its column, in a table that has one for each kind


SEGMENT = CountKind("segment", ("segment",), load=VOLUME)  # on board one line
LINK = CountKind("link", ("link",), load=VOLUME)  # on board all the lines of a link
COUNT_KINDS = (
    SEGMENT,
    LINK,
    CountKind(
        "boardings", ("boardings", "boarding", "board", "ons", "on"), load=BOARDINGS, end="inode", wide_column="ons"
    ),
    CountKind(
        "alightings",
        ("alightings", "alighting", "alight", "offs", "off"),
        load=ALIGHTINGS,
        end="jnode",
        wide_column="offs",
    ),
    CountKind("entries", ("entries", "entry"), load=ENTRIES, end="inode", wide_column="entries"),
    CountKind("exits", ("exits", "exit"), load=EXITS, end="jnode", wide_column="exits"),
)
KIND_BY_NAME = {kind.name: kind for kind in COUNT_KINDS}

_KIND_BY_SPELLING = {spelling: kind for kind in COUNT_KINDS for spelling in kind.spellings}
_ON_BOARD_SPELLINGS = ("", "volume", "load", "onboard")


def kind_of(written_type: str, line: str) -> CountKind | None:
    """The kind of a row with this type and line. None if the type is not known."""
    spelling = written_type.lower()
    if spelling in _ON_BOARD_SPELLINGS:
        return SEGMENT if line else LINK
    return _KIND_BY_SPELLING.get(spelling)
