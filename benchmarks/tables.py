"""Tables that can be pasted into the docs."""

import math

import pandas as pd


def markdown(table: pd.DataFrame, style: str = ".3g") -> str:
    """`style` is the format of numbers below 1,000. NaN is blank."""

    def text_of(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        if math.isnan(value):
            return ""
        return f"{value:,.0f}" if abs(value) >= 1000 else format(value, style)

    rows = [[str(title) for title in table.columns], ["---"] * len(table.columns)]
    for row in table.itertuples(index=False):
        rows.append([text_of(value) for value in row])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
