"""The command `init`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from emme_bridge.cli.flags import FolderArgument


def init(
    folder: FolderArgument,
    sample: Annotated[bool, Option("--sample", help="Write a synthetic city to try things on.")] = False,
    emme: Annotated[bool, Option("--emme", help="Also write the EMME macro and the Modeller tool.")] = False,
) -> None:
    """Write commented settings and a counts template. Overwrites nothing."""
    from emme_bridge.cli.terminal import say
    from emme_bridge.host.kit import emme_kit
    from emme_bridge.outputs.safe_write import write_bytes
    from formats.errors import InputError, listed

    if folder.is_file():
        raise InputError(f"{folder}: is a file. Give a folder, which may be new.")
    files, has_counts = (_sample_files(folder), True) if sample else _template_files(folder)
    kit = emme_kit(folder) if emme else None
    if kit:
        files |= kit.files

    present = [name for name in files if (folder / name).exists()]
    new = [name for name in files if name not in present]
    for name in new:
        write_bytes(folder / name, files[name])
    if new:
        say(f"Written to {folder}: {listed(new, len(new))}")
    if present:
        say(f"Already there, and left as they are: {listed(present, len(present))}")
    if kit:
        if kit.why_no_macro:
            say(kit.why_no_macro, prefix="Warning: ")
        say(f"For use in EMME, see the first lines of {' and '.join(kit.files)}.")

    as_typed = f'"{folder}"' if " " in str(folder) else str(folder)
    if sample:
        say(f"Next: emme-bridge adjust {as_typed}")
    elif has_counts:
        say(f"Next: emme-bridge check {as_typed}")
    else:
        say(f"Next: fill in the counts, then run: emme-bridge check {as_typed}")


def _sample_files(folder: Path) -> dict[str, bytes]:
    from emme_bridge.cli.progress import showing_progress
    from emme_bridge.experiments.samples import sample_city_files
    from formats.errors import InputError, listed

    with showing_progress(quiet=False) as progress:
        progress.begin("Making the sample city")
        files = sample_city_files()
    taken = []
    for name, data in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != data:
            taken.append(name)
    if taken:
        raise InputError(
            f"{folder}: already has {listed(taken)}, and nothing is overwritten. Give a new folder for the sample."
        )
    return files


def _template_files(folder: Path) -> tuple[dict[str, bytes], bool]:
    """And whether the folder has an operator's table."""
    from emme_bridge.cli.terminal import say
    from emme_bridge.outputs.init_files import templates_for

    templates = templates_for(folder)
    if templates.network_error:
        first_line, _, _ = templates.network_error.partition("\n")
        say(first_line, prefix="The network was not read: ")
    if not templates.lists_segments:
        say(
            "The counts table has only its header. "
            "With the network in the folder, init lists every segment in a new one."
        )
    return templates.files, templates.has_ridership
