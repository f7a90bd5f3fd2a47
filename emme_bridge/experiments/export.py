"""Write a generated city as EMME would export it, or as plain tables."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from emme_bridge.experiments.city import WALK, WALK_SPEED, City
from emme_bridge.experiments.city_routes import BUS, METRO
from emme_bridge.outputs.matrices import matrix_writer
from formats.matrices.cells import Cells
from formats.tables.csv_out import write_csv

_DISCLAIMER = "c Synthetic: made by emme-bridge's generator. It describes no real place."


@dataclass(frozen=True)
class _Vehicle:
    number: int
    name: str
    seated: int
    total: int


_VEHICLE_OF_MODE = {
    BUS.letter: _Vehicle(number=1, name="bus", seated=40, total=80),
    METRO.letter: _Vehicle(number=2, name="metro", seated=250, total=900),
}


def write_text(path: Path, lines: list[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def write_table(path: Path, table: pd.DataFrame) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as out:
        write_csv(out, table)


def write_demand(path: Path, cells: Cells) -> None:
    """In the format that the file's suffix names."""
    with path.open("wb") as out:
        writer = matrix_writer(path.suffix.removeprefix("."), cells, "demand", "synthetic transit demand")
        writer(out)


def write_emme_network(city: City, folder: Path) -> None:
    """Each segment's minutes are its us1, which the one function ft1 passes on."""
    records_by_file = {
        "modes.201": _mode_records(),
        "vehicles.202": _vehicle_records(),
        "functions.411": ["t functions", "a ft1 =us1"],
        "base.211": _node_records(city.nodes) + _link_records(city.links),
        "transit.221": _line_records(city),
    }
    for name, records in records_by_file.items():
        write_text(folder / name, [_DISCLAIMER, *records])


def write_extra_attributes(path: Path, domain: str, table: pd.DataFrame) -> None:
    """`domain` is such as TRANSIT_LINE. The table has that domain's key columns, and the attributes, named with @."""
    definitions = [f"{name} {domain} 0.0 ''" for name in table.columns if name.startswith("@")]
    quoted = table.assign(line="'" + table["line"] + "'")
    rows = quoted.to_csv(sep=" ", index=False).splitlines()
    write_text(path, ["t extra_attributes", *definitions, "end extra_attributes", *rows])


def write_table_network(city: City, folder: Path) -> None:
    capacity = [_VEHICLE_OF_MODE[mode].total for mode in city.lines["mode"]]
    walks = city.links[city.links["modes"].str.contains(WALK)]
    walk_minutes = np.round(60 * walks["length"] / WALK_SPEED, 9)
    write_table(folder / "lines.csv", city.lines.assign(capacity=capacity))
    write_table(folder / "segments.csv", city.segments)
    write_table(folder / "walks.csv", walks[["inode", "jnode"]].assign(minutes=walk_minutes))
    write_table(folder / "nodes.csv", city.nodes[["node", "x", "y"]])


def _mode_records() -> list[str]:
    # mode, description, type, colour; for walking also four costs and the speed
    return [
        "t modes",
        f"a {BUS.letter} 'bus' 2 1",
        f"a {METRO.letter} 'metro' 2 2",
        f"a {WALK} 'walk' 3 3 0 0 0 0 {WALK_SPEED}",
    ]


def _vehicle_records() -> list[str]:
    records = ["t vehicles"]
    for mode, vehicle in _VEHICLE_OF_MODE.items():
        # 999 is the size of the fleet. Four costs and the auto equivalent end the record.
        records.append(f"a {vehicle.number} '{vehicle.name}' {mode} 999 {vehicle.seated} {vehicle.total} 0 0 0 0 2")
    return records


def _node_records(nodes: pd.DataFrame) -> list[str]:
    records = ["t nodes"]
    for node in nodes.itertuples():
        code = "a*" if node.centroid else "a"
        records.append(f"{code} {node.node} {node.x:.4f} {node.y:.4f} 0 0 0")
    return records


def _link_records(links: pd.DataFrame) -> list[str]:
    records = ["t links"]
    for link in links.itertuples():
        records.append(f"a {link.inode} {link.jnode} {link.length:.6f} {link.modes} 1 1 1")  # type, lanes, vdf
    return records


def _line_records(city: City) -> list[str]:
    rows_of_line = city.segments.groupby("line").indices
    inodes = city.segments["inode"].to_numpy()
    jnodes = city.segments["jnode"].to_numpy()
    minutes = city.segments["minutes"].to_numpy()
    records = ["t lines"]
    for name, mode, headway in zip(city.lines["line"], city.lines["mode"], city.lines["headway"], strict=True):
        vehicle = _VEHICLE_OF_MODE[mode]
        rows = np.asarray(rows_of_line[name])
        # 20 is the line's speed, which ft1 does not use.
        records.append(f"a'{name}' {mode} {vehicle.number} {headway:g} 20 '{vehicle.name} {name}' 0 0 0")
        records.append(" path=no dwt=+0 ttf=1")
        records += [f" {inodes[k]} us1={minutes[k]:.6f}" for k in rows]
        records.append(f" {jnodes[rows[-1]]} lay=0")
    return records
