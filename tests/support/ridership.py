"""Operators' tables for tests."""

import pytest

from emme_bridge import InputError
from emme_bridge.results.check.file import check_file
from tests.support.files import write


def checked(folder, table, settings=None, block=None):
    """What `check` makes of a table by itself. `block` has the keys of its [[counts]] block."""
    if block is not None:
        settings = f'{settings or ""}|[[counts]]|file = "table.csv"|{block}'
    write(folder, table_csv=table, settings=settings or "")
    return check_file(folder / "table.csv", None)


def asked(folder, table, **more):
    with pytest.raises(InputError) as caught:
        checked(folder, table, **more)
    return str(caught.value)


def pasted(message):
    """The settings that a message ends in."""
    return message.split(":\n\n", 1)[1]


def counts_of(result):
    return {row.label: pytest.approx(row.count) for row in result.fit.itertuples()}
