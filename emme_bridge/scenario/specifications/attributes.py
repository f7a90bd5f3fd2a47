"""Whether the network has the attributes that a specification names."""

from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.specifications.drafts import Draft, attributes_in
from formats.emme.specification.model import Value
from formats.errors import Faults, listed, shown

_MAX_KEYS_LISTED = 3  # Each journey level may repeat a key.


def missing_attributes(values: Draft, network: Network) -> list[Value]:
    if not network.service:  # The routes are given, so no cost is worked out.
        return []
    return [value for value in attributes_in(values) if not network.has_attribute(str(value.value))]


def check_attributes(drafts: list[Draft], network: Network, file: str, faults: Faults) -> None:
    keys: dict[object, list[str]] = {}  # by attribute
    for values in drafts:
        for value in missing_attributes(values, network):
            keys.setdefault(value.value, []).append(value.key)
    for name, named_by in keys.items():
        faults.add(
            file,
            f"no table in the folder has the attribute {shown(name)}, for "
            f"{listed(dict.fromkeys(named_by), _MAX_KEYS_LISTED)}. Export it there, or change the specification.",
        )
