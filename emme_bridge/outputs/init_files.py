"""The files that `init` writes for a planner to fill in: commented settings, and a counts table."""

import io
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import pandas as pd

from emme_bridge.results.stop_names import STOP_COLUMNS, with_stop_names
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.opening import open_folder
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.layers import FILE_NAME
from formats.errors import InputError, Notes
from formats.tables.csv_out import write_csv

_COUNT_COLUMNS = ["line", "inode", "jnode", "loop_idx", "count", "type", "group", "weight", "error", "use"]


@dataclass(frozen=True)
class Templates:
    files: dict[str, bytes]  # by name
    lists_segments: bool  # If not, the counts table has only its header.
    has_ridership: bool  # An operator's table is there, so no counts need be filled in.
    network_error: str | None  # why the folder's network could not be read


def templates_for(folder: Path) -> Templates:
    """The folder need not exist. If it holds a network, the counts table has a row for each segment."""
    counts_name = "counts.csv"
    segments = pd.DataFrame()
    network_error = None
    has_ridership = False
    if folder.is_dir():
        try:
            opened, settings = open_folder(Request(folder), Notes())
            has_ridership = bool(settings.counts or opened.tables("ridership"))
            if has_ridership or opened.tables("counts"):
                counts_name = "counts_template.csv"
            network = read_network(opened, settings, Notes())
            segments = with_stop_names(network.segments, network.timetable)
        except InputError as error:
            network_error = str(error)

    counts = io.BytesIO()
    names = [column for column in STOP_COLUMNS if column in segments]
    write_csv(counts, segments.reindex(columns=[*_COUNT_COLUMNS, *names]))
    settings_text = resources.files("emme_bridge.scenario.settings").joinpath("template.toml").read_bytes()
    files = {FILE_NAME: settings_text, counts_name: counts.getvalue()}
    return Templates(
        has_ridership=has_ridership, files=files, lists_segments=len(segments) > 0, network_error=network_error
    )
