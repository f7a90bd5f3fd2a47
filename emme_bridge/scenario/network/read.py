"""Which source the network comes from, and the reader of each."""

from typing import Any

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.emme import read_emme_network
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.tables import read_proportions, read_table_network
from emme_bridge.scenario.settings.model import Settings
from formats.errors import InputError, Notes, listed


def read_network(folder: Folder, settings: Settings, notes: Notes) -> Network:
    def ways(contents: Any) -> list[str]:
        roles = {table.role for table in contents.tables}
        tests = {
            "emme": {"network", "lines"} & contents.batch,
            "tables": "lines" in roles,
            "proportions": "proportions" in roles,
        }
        return [way for way, found in tests.items() if found]

    offered = {way: c.source.name for c in folder.having(ways) for way in ways(c)}
    if "emme" in offered and not folder.having(
        lambda c: any(t.role == "segments" for t in c.tables)
    ):  # A table of headways alone is no second network.
        offered.pop("tables", None)
    if len(offered) > 1 and not settings.files.routes:
        raise InputError(
            f"{listed(offered.values())}: the routes could come from each. "
            f"Choose with [files] routes = {' or '.join(chr(34) + way + chr(34) for way in offered)}."
        )
    way: str | None = settings.files.routes or next(iter(offered), "tables" if folder.tables("segments") else None)
    if way is None:
        raise InputError(
            f"{folder.path}: lacks a transit network.{folder.hints()} Add EMME's "
            "exports (modes, base network, transit lines "
            "and functions, loose or as a .nwp), or tables of lines, segments and walks, or a proportions table."
        )
    if way == "emme":
        return read_emme_network(folder, settings.rules, notes)
    return read_table_network(folder, notes) if way == "tables" else read_proportions(folder, notes)
