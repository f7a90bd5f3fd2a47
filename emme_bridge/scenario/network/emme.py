"""A network from EMME's exports."""

from functools import partial

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.emme_times import segment_minutes
from emme_bridge.scenario.network.emme_values import EmmeNetwork
from emme_bridge.scenario.network.emme_walks import walk_links
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network, Service, with_loop_idx
from emme_bridge.scenario.network.service_rules import active_modes, check_modes_singled_out, running_headways
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import Settings
from formats.catalogue import Contents
from formats.emme.fleet import TRANSIT, Mode, Vehicle, read_modes, read_vehicles
from formats.emme.functions import read_functions
from formats.emme.itineraries import Transit, lay_lines
from formats.emme.lines import Line, read_lines
from formats.emme.network import BaseNetwork, read_base_network
from formats.emme.records import place
from formats.emme.units import Units
from formats.errors import Faults, InputError, Notes, listed, shown
from formats.source import Source

# By role, what a message calls each export that a network cannot do without.
_REQUIRED = {
    "modes": "modes (module 2.01)",
    "network": "base network (module 2.11)",
    "lines": "transit lines (module 2.21)",
}
_OPTIONAL = ("vehicles", "functions")


def has_emme_network(contents: Contents) -> bool:
    return "network" in contents.batch_roles or "lines" in contents.batch_roles


def read_emme_network(folder: Folder, settings: Settings, notes: Notes) -> Network:
    sources = _find_exports(folder)
    modes = read_modes(sources["modes"], notes)
    modes_file = sources["modes"][0].name
    vehicles = read_vehicles(sources["vehicles"], notes)
    units = Units(length=settings.files.length_unit, coordinates=settings.files.coordinate_unit)
    base = read_base_network(sources["network"], notes, units=units)
    if not base.nodes["centroid"].any():
        raise InputError(f"{sources['network'][0].name}: has no centroid (a* record). Export the whole base network.")
    _warn_of_undefined_modes(base, modes, modes_file, notes)
    itineraries = read_lines(sources["lines"], notes, plain_dwell_reopens=settings.rules.plain_dwell_reopens)
    if not itineraries:
        raise InputError(f"{sources['lines'][0].name}: has no transit line. Export a scenario that has lines.")
    _check_lines(itineraries, modes=modes, modes_file=modes_file, vehicles=vehicles, notes=notes)

    transit = lay_lines(itineraries, base, notes)
    emme = EmmeNetwork(
        base=base,
        lines=_with_capacities(transit.lines, vehicles),
        segments=_segments(transit, base),
        modes=modes,
        modes_file=modes_file,
        functions=read_functions(sources["functions"], notes),
        attributes=Attributes(folder, LineNames(transit.lines["line"], notes), notes),
        folder=folder,
        notes=notes,
    )
    return Network(
        form="emme",
        segments=emme.segments,
        lines=emme.lines.assign(mode_name=[modes[letter].description for letter in emme.lines["mode"]]),
        nodes=base.nodes,
        zones=base.nodes["node"][base.nodes["centroid"]].to_numpy(),
        links=len(base.links),
        service=partial(_service, emme),
        modes=list(modes),
        walk_modes=emme.walk_modes,
        has_attribute=emme.has,
        is_node_attribute=emme.is_of_nodes,
        texts_of=emme.attributes.texts,
    )


def _find_exports(folder: Folder) -> dict[str, list[Source]]:
    """The files of each role."""
    sources = {role: folder.batch(role) for role in (*_REQUIRED, *_OPTIONAL)}
    lacking = [description for role, description in _REQUIRED.items() if not sources[role]]
    if lacking:
        raise InputError(f"{folder.path}: lacks EMME's {listed(lacking)}.{folder.hints()} Export them into the folder.")
    return sources


def _warn_of_undefined_modes(base: BaseNetwork, modes: dict[str, Mode], modes_file: str, notes: Notes) -> None:
    """One of them may be a walk mode, whose links would be lost."""
    links = base.links.drop_duplicates("modes")
    places: dict[str, str] = {}  # of a link that has each undefined mode
    for letters, where in zip(links["modes"], links["place"], strict=True):
        for letter in set(letters) - set(modes):
            places.setdefault(letter, where)
    if places:
        notes.warn(
            f"{places[min(places)]}: links have modes that {modes_file} does not define, and that nobody can therefore "
            f"walk by: {listed(sorted(places))}. Export both from one scenario."
        )


def _check_lines(
    lines: list[Line], *, modes: dict[str, Mode], modes_file: str, vehicles: dict[int, Vehicle], notes: Notes
) -> None:
    """A line must have a transit mode. An unknown vehicle costs it only its capacity, so that is a warning."""
    faults = Faults()
    for line in lines:
        where = place(line.file, line.row)
        if line.mode not in modes or modes[line.mode].type != TRANSIT:
            faults.add(
                where,
                f"line {shown(line.name)} has mode {shown(line.mode)}, which is not a transit mode in {modes_file}. "
                "Export both from one scenario.",
            )
        elif vehicles and line.vehicle not in vehicles:
            notes.warn(
                f"{where}: vehicle {line.vehicle} is not defined, so its capacity is unknown.", topic="unknown vehicle"
            )
    faults.raise_any()


def _with_capacities(lines: pd.DataFrame, vehicles: dict[int, Vehicle]) -> pd.DataFrame:
    """Adds the seated and total capacity of each line's vehicle, NaN where that is not defined."""
    of_line = [vehicles.get(number) for number in lines["vehicle"]]
    return lines.assign(
        seated=[vehicle.seated if vehicle else np.nan for vehicle in of_line],
        total=[vehicle.total if vehicle else np.nan for vehicle in of_line],
    )


def _segments(transit: Transit, base: BaseNetwork) -> pd.DataFrame:
    """The segments, each with the name of its line and the ends and length of its link."""
    links = base.links.iloc[transit.segments["link"]].reset_index(drop=True)
    line_names = transit.lines["line"].to_numpy(object)[transit.segments["line_index"]]
    segments = transit.segments.assign(
        line=pd.Series(line_names, dtype=object), inode=links["inode"], jnode=links["jnode"], length=links["length"]
    )
    return with_loop_idx(segments)


def _service(emme: EmmeNetwork, settings: AssignmentSettings) -> Service:
    modes = active_modes(settings, list(emme.modes))
    if settings.headway:
        headway = emme.values(emme.lines, settings.headway.lower(), "[assignment] headway")
    else:
        headway = emme.lines["headway"].to_numpy()
    headway = running_headways(emme.lines, headway, modes=modes, settings=settings, notes=emme.notes)
    emme.warn_of_unused_parameters(settings)
    walks = walk_links(emme, settings, modes)
    in_use = {*emme.lines["mode"][headway > 0], *walks["mode"]}
    check_modes_singled_out(
        settings, known=list(emme.modes), walk_modes=emme.walk_modes, running=in_use, notes=emme.notes
    )
    running = (headway > 0)[emme.segments["line_index"]]
    minutes = segment_minutes(emme, settings, running)
    return Service(minutes=minutes, headway=headway, walks=walks, value_of=emme.values)
