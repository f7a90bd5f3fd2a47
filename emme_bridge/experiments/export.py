"""Write a generated city as EMME would export it, or as plain tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from emme_bridge.experiments.city import WALK_SPEED, City
from emme_bridge.outputs.matrices import matrix_writer
from formats.matrices.matrix import Cells
from formats.tables.csv_out import write_csv

_LABEL = "c Synthetic: made by emme-bridge's generator. It describes no real place."
_VEHICLES = {"b": (1, "bus", 40, 80), "r": (2, "metro", 250, 900)}


def write_text(path: Path, lines: list[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def write_table(path: Path, table: pd.DataFrame) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as out:
        write_csv(out, table)


def write_demand(path: Path, cells: Cells) -> None:
    with path.open("wb") as out:
        matrix_writer(path.suffix[1:], cells, "demand", "synthetic transit demand")(out)


def write_emme_network(city: City, folder: Path) -> None:
    modes = ["a b 'bus' 2 1", "a r 'metro' 2 2", f"a p 'walk' 3 3 0 0 0 0 {WALK_SPEED}"]
    write_text(folder / "modes.201", [_LABEL, "t modes", *modes])
    vehicles = [
        f"a {n} '{name}' {mode} 999 {seated} {total} 0 0 0 0 2" for mode, (n, name, seated, total) in _VEHICLES.items()
    ]
    write_text(folder / "vehicles.202", [_LABEL, "t vehicles", *vehicles])
    write_text(folder / "functions.411", [_LABEL, "t functions", "a ft1 =us1"])
    nodes = [f"a{'*' * n.centroid} {n.node} {n.x:.4f} {n.y:.4f} 0 0 0" for n in city.nodes.itertuples()]
    links = [f"a {k.inode} {k.jnode} {k.length:.6f} {k.modes} 1 1 1" for k in city.links.itertuples()]
    write_text(folder / "base.211", [_LABEL, "t nodes", *nodes, "t links", *links])
    text, rows = [_LABEL, "t lines"], city.segments.groupby("line").indices
    tails, heads, minutes = (city.segments[column].to_numpy() for column in ("inode", "jnode", "minutes"))
    for line in city.lines.itertuples():
        number, name = _VEHICLES[line.mode][:2]
        text += [
            f"a'{line.line}' {line.mode} {number} {line.headway:g} 20 '{name} {line.line}' 0 0 0",
            " path=no dwt=+0 ttf=1",
        ]
        text += [f" {tails[k]} us1={minutes[k]:.6f}" for k in rows[line.line]] + [
            f" {heads[rows[line.line][-1]]} lay=0"
        ]
    write_text(folder / "transit.221", text)


def write_table_network(city: City, folder: Path) -> None:
    walks = city.links[city.links["modes"].str.contains("p")]
    write_table(folder / "lines.csv", city.lines.assign(capacity=[_VEHICLES[mode][3] for mode in city.lines["mode"]]))
    write_table(folder / "segments.csv", city.segments)
    write_table(
        folder / "walks.csv", walks[["inode", "jnode"]].assign(minutes=np.round(60 * walks["length"] / WALK_SPEED, 9))
    )
    write_table(folder / "nodes.csv", city.nodes[["node", "x", "y"]])
