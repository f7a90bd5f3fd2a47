"""The parts of summary.json that `adjust` and `assign` share: what was read, and under which settings."""

import math
from typing import Any

import numpy as np
import pandas as pd

from emme_bridge.pipeline.routing import Routing
from emme_bridge.scenario.read import Scenario
from emme_bridge.scenario.settings.model import WEIGHTS
from emme_bridge.support.version import VERSION
from formats.matrices.matrix import Array
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, VOLUME

FORMAT = 1


def plain(value: Any) -> Any:
    """What JSON can hold. An infinite k is "inf", and a figure that does not exist is null."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def weights_sentence(scenario: Scenario) -> str:
    if scenario.network.form == "proportions":
        return "The routes are those of the proportions table; no weights were used."
    parts = []
    for each in scenario.demand.classes:
        values = {key: getattr(each.assignment, key) for key in WEIGHTS}
        words = [
            f"{k} {v if isinstance(v, str) else f'{v:g}'}" + " (default)" * (k not in each.assignment.model_fields_set)
            for k, v in values.items()
        ]
        parts.append(f"{each.name}: " * (len(scenario.demand.classes) > 1) + ", ".join(words))
    return f"Weights: {'; '.join(parts)}."


def record_of(scenario: Scenario, routing: Routing) -> dict[str, Any]:
    folder, settings, equilibrium = scenario.folder, scenario.settings, routing.equilibrium
    unused = folder.unused()
    used = settings.model_dump()
    for dumped, each in zip(used["classes"], scenario.demand.classes, strict=False):
        dumped["assignment"] = each.assignment.model_dump()
    return {
        "version": VERSION,
        "scenario": folder.path.resolve().name,
        "routes": scenario.network.form,
        "weights": weights_sentence(scenario),
        "default_weights": [key for key in WEIGHTS if key not in settings.assignment.model_fields_set],
        "crowding": {"gap": equilibrium.gap, "assignments": equilibrium.rounds} if equilibrium else None,
        "settings": used,
        "inputs": {name: source.sha256() for name, source in folder.used.items()},
        "roles": folder.roles,
        "unused_files": unused,
    }


def segment_table(scenario: Scenario, routing: Routing, loads: Array) -> pd.DataFrame:
    """Boardings are at inode, and alightings at jnode."""
    loads = np.maximum(loads, 0)
    if scenario.network.form == "proportions":
        loads[BOARDINGS] = loads[ALIGHTINGS] = np.nan
    keys = scenario.network.segments[["line", "inode", "jnode", "loop_idx"]]
    return keys.assign(
        minutes=routing.minutes, volume=loads[VOLUME], boardings=loads[BOARDINGS], alightings=loads[ALIGHTINGS]
    )
