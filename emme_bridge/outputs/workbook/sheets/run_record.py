"""Run record: the inputs, their hashes, the settings and the version."""

import json
import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from emme_bridge.outputs.workbook.columns import Column
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult

_COLUMNS = (
    Column("part", "Part", "text"),
    Column("item", "Item", "text"),
    Column("value", "Value", "text", wraps_at=76),  # A hash fits on one line.
)


class _Row(NamedTuple):
    part: str
    item: str
    value: str


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    provenance = result.provenance
    rows = [_Row("Run", item, value) for item, value in _facts_of_the_run(result).items()]
    rows += [_Row("Input's role", name, ", ".join(roles)) for name, roles in provenance.roles.items()]
    rows += [_Row("Input's SHA-256", name, digest) for name, digest in provenance.hashes.items()]
    rows += [_Row("Not used", name, "") for name in provenance.unused_files]
    defaults = {f"assignment.{key}" for key in provenance.default_weights}
    for key, value in _settings_in(provenance.settings.model_dump()):
        rows.append(_Row("Setting", key, f"{value} (default)" if key in defaults else value))
    sheet.open_with("Run record", ["summary.json holds the same record, for programs."], len(_COLUMNS))
    sheet.main_table(pd.DataFrame(rows), _COLUMNS)


def _facts_of_the_run(result: AdjustmentResult) -> dict[str, str]:
    convergence = result.convergence
    facts = {
        "emme-bridge version": result.provenance.version,
        "Written": time.strftime("%Y-%m-%d %H:%M %z"),
        "Method": convergence.method,
        "Converged": "yes" if convergence.converged else "no",
        "Why it stopped": convergence.reason,
        "Steps": str(convergence.iterations),
    }
    figures = {
        "k": convergence.k,
        "rho": convergence.rho,
        "Objective J": convergence.objective,
        "Duality gap": convergence.duality_gap,
    }
    for name, figure in figures.items():
        if figure is not None and not math.isnan(figure):
            facts[name] = f"{figure:.6g}"
    facts["Left-out predictions"] = result.evidence.left_out_method
    return facts


def _settings_in(value: object, path: str = "") -> Iterator[tuple[str, str]]:
    """Each setting that has a value, as its dotted key and that value in TOML's spelling."""
    if isinstance(value, dict):
        for key, item in value.items():
            if key == "classes" and not path:
                for each in item:
                    for own_key, text in _settings_in(each):
                        yield f"class {each['name']}: {own_key}", text
            else:
                yield from _settings_in(item, f"{path}.{key}" if path else str(key))
    elif isinstance(value, list) and value and isinstance(value[0], dict):  # levels, or charges
        yield from _settings_in(dict(enumerate(value)), path)
    elif isinstance(value, float):
        yield path, f"{value:g}"
    elif value not in (None, "", []):
        yield path, value if isinstance(value, str) else json.dumps(value)
