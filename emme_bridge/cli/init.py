"""The command `init`."""

import io
import tempfile
from importlib import resources
from pathlib import Path

import pandas as pd

from emme_bridge.cli.terminal import say, showing
from emme_bridge.host.kit import emme_kit
from emme_bridge.outputs.publish import write_file
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.read import Request, open_folder
from emme_bridge.scenario.settings.layers import FILE_NAME
from formats.errors import InputError, Notes, listed
from formats.tables.csv_out import write_csv

_COLUMNS = ["line", "inode", "jnode", "loop_idx", "count", "type", "group", "weight", "error", "use"]


def _sample(folder: Path) -> dict[str, bytes]:
    from emme_bridge.experiments.samples import write_sample_city

    with tempfile.TemporaryDirectory() as scratch, showing(False) as progress:
        progress.begin("Making the sample city")
        write_sample_city(Path(scratch))
        files = {path.name: path.read_bytes() for path in sorted(Path(scratch).iterdir())}
    if taken := [
        name for name, data in files.items() if (folder / name).exists() and (folder / name).read_bytes() != data
    ]:
        raise InputError(
            f"{folder}: already has {listed(taken)}, and nothing is overwritten. Give a new folder for the sample."
        )
    return files


def _templates(folder: Path) -> dict[str, bytes]:
    files = {FILE_NAME: resources.files("emme_bridge.scenario.settings").joinpath("template.toml").read_bytes()}
    segments, out, name = pd.DataFrame(), io.BytesIO(), "counts.csv"
    try:
        if folder.is_dir():
            opened, settings = open_folder(Request(folder), Notes())
            name = "counts_template.csv" if opened.tables("counts") else name
            segments = read_network(opened, settings, Notes()).segments
    except InputError as error:
        say(str(error).split("\n")[0], "The network was not read: ")
    if not len(segments):
        say(
            "The counts table has only its header. "
            "With the network in the folder, init lists every segment in a new one."
        )
    write_csv(out, segments.reindex(columns=_COLUMNS))
    return files | {name: out.getvalue()}


def initialise(folder: Path, sample: bool, emme: bool) -> None:
    if folder.is_file():
        raise InputError(f"{folder}: is a file. Give a folder, which may be new.")
    files = (_sample(folder) if sample else _templates(folder)) | (emme_kit(folder) if emme else {})
    present = [name for name in files if (folder / name).exists()]
    for name in (name for name in files if name not in present):
        write_file(folder / name, lambda out, data=files[name]: out.write(data))  # type: ignore[misc]
    if written := [name for name in files if name not in present]:
        say(f"Written to {folder}: {listed(written, 20)}")
    if present:
        say(f"Already there, and left as they are: {listed(present, 20)}")
    if emme:
        say("The first lines of emme_bridge.mac and emme_bridge_tool.py say how to use them.")
    shown = f'"{folder}"' if " " in str(folder) else folder
    say(
        f"Next: emme-bridge adjust {shown}"
        if sample
        else f"Next: fill in the counts, then run: emme-bridge check {shown}"
    )
