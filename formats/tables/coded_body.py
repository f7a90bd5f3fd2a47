"""A large matrix by codes, cut into columns quickly whatever its separator and its decimal mark."""

import pandas as pd

from formats.tables.body import Body, read_regular
from formats.tables.finder import FoundTable
from formats.tables.samples import is_number


def read_with_codes(found: FoundTable) -> Body | None:
    """Its numbers stay text, to be parsed as any table's are. None if a row may be a title, a remark or a total."""
    header = found.header
    data = read_regular(found, dict.fromkeys(header.kinds, object)) if header.has_codes else None
    if not data or any((data.columns[position] == "").any() for position in header.code_positions):
        return None
    for position in header.value_positions:
        if not all(is_number(text) for text in pd.unique(data.columns[position]) if text):
            return None
    return data
