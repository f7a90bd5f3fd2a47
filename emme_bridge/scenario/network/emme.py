"""The supply from EMME's exports."""

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.emme_service import EmmeNetwork
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network, with_loops
from emme_bridge.scenario.settings.model import RuleSettings
from formats.emme.fleet import TRANSIT, read_modes, read_vehicles
from formats.emme.functions import read_functions
from formats.emme.itineraries import lay_lines
from formats.emme.lines import read_lines
from formats.emme.network import read_base_network
from formats.emme.records import place
from formats.errors import Faults, InputError, Notes, listed, shown

_NEEDED = {
    "modes": "modes (module 2.01)",
    "network": "base network (module 2.11)",
    "lines": "transit lines (module 2.21)",
}


def read_emme_network(folder: Folder, rules: RuleSettings, notes: Notes) -> Network:
    sources = {role: folder.batch(role) for role in (*_NEEDED, "vehicles", "functions")}
    if lacking := [what for role, what in _NEEDED.items() if not sources[role]]:
        raise InputError(f"{folder.path}: lacks EMME's {listed(lacking)}. Export them into the folder.")
    modes, vehicles = read_modes(sources["modes"]), read_vehicles(sources["vehicles"])
    base = read_base_network(sources["network"], notes)
    if not base.nodes["centroid"].any():
        raise InputError(f"{sources['network'][0].name}: has no centroid (a* record). Export the whole base network.")
    if not (itineraries := read_lines(sources["lines"], notes, plain_dwell_reopens=rules.plain_dwell_reopens)):
        raise InputError(f"{sources['lines'][0].name}: has no transit line. Export a scenario that has lines.")
    faults = Faults()
    for line in itineraries:
        if line.mode not in modes or modes[line.mode].type != TRANSIT:
            cause = f"has mode {shown(line.mode)}, which is not a transit mode in {sources['modes'][0].name}"
            faults.add(place(line.file, line.row), f"line {shown(line.name)} {cause}. Export both from one scenario.")
        elif vehicles and line.vehicle not in vehicles:
            message = (
                f"{place(line.file, line.row)}: vehicle {line.vehicle} is not defined, so its capacity is unknown."
            )
            notes.warn(message, "unknown vehicle")
    faults.raise_any()
    transit = lay_lines(itineraries, base, notes)
    capacity = {n: [getattr(vehicles.get(v), n, np.nan) for v in transit.lines["vehicle"]] for n in ("seated", "total")}
    lines = transit.lines.assign(**capacity)
    links = base.links.iloc[transit.segments["link"]].reset_index(drop=True)
    names = pd.Series(lines["line"].to_numpy(object)[transit.segments["line_index"]], dtype=object)
    segments = with_loops(transit.segments.assign(line=names, **{c: links[c] for c in ("inode", "jnode", "length")}))
    attributes = Attributes(folder, LineNames(lines["line"], notes), notes)
    emme = EmmeNetwork(base, lines, segments, modes, read_functions(sources["functions"]), attributes, notes)
    zones = base.nodes["node"][base.nodes["centroid"]].to_numpy()
    return Network("emme", segments, lines, base.nodes, zones, len(base.links), emme.service)
