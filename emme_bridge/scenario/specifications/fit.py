"""Whether the network has what a specification names."""

from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.specifications.drafts import Draft, attributes_in
from formats.emme.specification.model import Value
from formats.errors import Faults, Notes, listed, shown


def missing_attributes(values: Draft, network: Network) -> list[Value]:
    if not network.service:  # The routes are given, so no cost is worked out.
        return []
    return [value for value in attributes_in(values) if not network.has_attribute(str(value.value))]


def add_attribute_faults(missing: list[Value], file: str, faults: Faults) -> None:
    keys: dict[object, dict[str, None]] = {}  # by attribute, each once
    for value in missing:
        keys.setdefault(value.value, {})[value.key] = None
    for name, named_by in keys.items():
        faults.add(
            file,
            f"{listed(named_by, 3)} needs the attribute {shown(name)}, which no table in the folder has. "
            "Export it there, or put a number in its place.",
        )


def with_known_modes(values: Draft, network: Network, file: str, notes: Notes) -> Draft:
    return values
