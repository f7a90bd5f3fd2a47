"""A small scenario in the layout of EMME's exports, and what each of its files is read as."""

import json

from emme_bridge.scenario.settings.layers import read_layer, settings_from
from emme_bridge.scenario.specifications.alone import sections_of
from formats.emme.fleet import WALK, read_modes, read_vehicles
from formats.emme.functions import read_functions
from formats.emme.groups import read_groups
from formats.emme.itineraries import lay_lines
from formats.emme.lines import read_lines
from formats.emme.network import read_base_network
from formats.errors import BadValue, InputError, Notes
from tests.support.files import source

_HEADING = "c Emme Modeller - Transaction\n"
_ZONES = (1, 2, 3, 4)
_INPUTS = {"length": 1.5, "speed": 21.0, "us1": 2.25, "us2": 3.5, "ul1": 4.75, "timau": 5.5}


def _lines(*lines):
    return _HEADING + "\n".join(lines) + "\n"


def _itinerary(name, nodes):
    yield f"a'{name:6}' b 1 12.50 21.00 'Mill to Quay' 3 4 5\n  path=no"
    for k, node in enumerate(nodes[:-1]):
        yield f"  {node} dwt={'+#'[k % 2]}0.{k + 1}5 ttf={k + 1} us1={k + 2}.5"
    yield f"  {nodes[-1]} lay=3.00"


_STREET = [(11, 12), (12, 13), (13, 14), (14, 13), (13, 12), (12, 11)]
_WAITING = {"headway_fraction": 0.4, "effective_headways": "hdw", "spread_factor": 1, "perception_factor": 2.5}
FILES = {
    "network": _lines(
        "t nodes init",
        *(f"a* {zone} {zone}.25 7.5 3 4 5 Z{zone}" for zone in _ZONES),
        *(f"a {zone + 10} {zone}.25 6.5 3 4 5 N{zone}" for zone in _ZONES),
        "t links init",
        *(f"a {zone} {zone + 10} .25 p 9 1.0 2 30 40 50" for zone in _ZONES),
        *(f"a {i} {j} 1.75 bp 8 2.0 3 30 40 1k5" for i, j in _STREET),
    ),
    "lines": _lines(
        "t lines init",
        *_itinerary("East", [11, 12, 13, 14]),
        *_itinerary("West", [14, 13, 12, 11]),
        *_itinerary("Short", [12, 13, 14]),
        *_itinerary("Back", [13, 12, 11]),
    ),
    "modes": _lines(
        "t modes init",
        "a c 'car' 1 1 0.00 0.00 0.00 0.00",
        "a b 'local bus' 2 7",
        "a p 'walk' 3 6 0.00 0.00 0.00 0.00 4.50",
        "a w 'stairs' 3 6 0.00 0.00 0.00 0.00 ul1*1.5",
    ),
    "vehicles": _lines(
        "t vehicles init", *(f"a {n} 'bus no {n}' b 999 {n}0 {n}5 0.00 0.00 0.00 0.00 2.50" for n in (1, 2, 3, 4))
    ),
    "functions": _lines(
        "t functions init",
        "a fd1 =length * 60 / ul2",
        "a ft1 =us1",
        "a ft2 =(1.25 * timau) .min. (60 * length\n        / speed)",
        "a ft3 =put(us2 + ul1) * (get(1) .gt. 2.5)",
    ),
    "groups": _lines("t groups", "a ga: districts", " ga01: 1 2", " ga02: 3-4", "a gb00: all", " gb01: 2"),
    "specification": json.dumps(
        {
            "modes": ["b", "p"],
            "waiting_time": _WAITING,
            "boarding_time": {"penalty": 4, "perception_factor": 1.5},
            "aux_transit_time": {"perception_factor": 1.75},
            "type": "STANDARD_TRANSIT_ASSIGNMENT",
        },
        indent=1,
    ),
    "settings": """\
period_minutes = 180
[assignment]
wait_weight = 2.5
parameters = { timau = "length * 3" }
[adjustment]
method = "exact"
complete = true
[controls]
frozen_cells = [[1, 2], [3, 4]]
new_zones = { 4 = 3 }
[files]
length_unit = "m"
""",
}


def _network(file, notes):
    network = read_base_network([file], notes)
    nodes = network.nodes.drop(columns="label")  # Any text is a label, so damage to one cannot be seen.
    return nodes.to_numpy().tolist(), network.links.drop(columns="place").to_numpy().tolist()


_BASE = read_base_network([source(FILES["network"])], Notes())


def _transit(file, notes):
    transit = lay_lines(read_lines([file], notes), _BASE, notes)
    lines = transit.lines.drop(columns=["description", "row"])
    return lines.to_numpy().tolist(), transit.segments.drop(columns="row").to_numpy().tolist()


def _modes(file, notes):
    """A walk mode that has no speed is refused, as it is in a run."""
    modes = read_modes([file], notes).values()
    if any(mode.type == WALK and not (mode.speed or mode.basis) for mode in modes):
        raise InputError(f"{file.name}: a walk mode has no speed.")
    return [(mode.letter, mode.type, mode.speed, mode.basis, mode.factor) for mode in modes]


def _functions(file, notes):
    """The value of each. An unknown name is refused, as it is in a run."""
    functions = read_functions([file], notes)
    try:
        return {number: float(each.expression.evaluate(_INPUTS.__getitem__)) for number, each in functions.items()}
    except (KeyError, BadValue) as error:
        raise InputError(f"{file.name}: {error}") from None


def _specification(file, notes):
    return sections_of(file, notes)


READERS = {
    "network": _network,
    "lines": _transit,
    "modes": _modes,
    "vehicles": lambda file, notes: read_vehicles([file], notes),
    "functions": _functions,
    "groups": lambda file, notes: read_groups([file], notes),
    "specification": _specification,
    "settings": lambda file, notes: settings_from([read_layer(file)]),
}
