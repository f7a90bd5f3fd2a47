"""Small scenarios for tests."""

import json
from pathlib import Path

import pandas as pd
import pytest

import emme_bridge
from formats.source import from_bytes

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "sample_data"
STORED = ROOT / "tests" / "stored" / "format_1"
SHARED = ROOT.parent / "shared" / "data"
HOSTILE = ["=1+1", "@x", "<script>", "</script><img src=x>"]  # names that a spreadsheet or a browser might run
KEY = ["line", "inode", "jnode", "loop_idx"]


def source(text, name="file"):
    return from_bytes(name, text if isinstance(text, bytes) else text.encode())


def write(folder, **files):
    """counts_csv="a|b" writes the lines a and b to counts.csv. `settings` is emme-bridge.toml."""
    folder.mkdir(parents=True, exist_ok=True)
    for key, text in files.items():
        name = "emme-bridge.toml" if key == "settings" else ".".join(key.rsplit("_", 1))
        (folder / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def corridor(folder, lines, demand="1 3:100", counts=None, **more):
    """Stops 11, 12, 13 and 14 in a row, 1 km apart, with zones 1 to 4 at them. ft1 is us1."""
    links = [f"a {i} {j} 1 b 1 1 1" for n in (11, 12, 13) for i, j in ((n, n + 1), (n + 1, n))]
    links += [f"a {i} {j} 0 p 1 1 1" for z in (1, 2, 3, 4) for i, j in ((z, z + 10), (z + 10, z))]
    nodes = [f"a* {z} {z} 1" for z in (1, 2, 3, 4)] + [f"a {z + 10} {z} 0" for z in (1, 2, 3, 4)]
    files = {
        "modes_201": "t modes|a b 'bus' 2 1|a p 'walk' 3 1 0 0 0 0 5",
        "base_211": "|".join(["t nodes", *nodes, "t links", *links]),
        "transit_221": "t lines|" + lines,
        "functions_411": "t functions|a ft1 =us1",
        "demand_311": "t matrices|a matrix=mf1 seed 0 'seed'| " + demand.replace("|", "| "),
    }
    return write(folder, **files | ({"counts_csv": counts} if counts else {}) | more)


def line(name, nodes="11 12 13", headway=10, minutes=5):
    return f"a'{name}' b 1 {headway} 20 'a line' 0 0 0| path=no dwt=0 ttf=1 us1={minutes} {nodes}|"


def volumes(result):
    return {(s.line, s.inode, s.jnode): s.volume for s in result.segments.itertuples()}


def cells(result):
    return {(c.origin, c.destination): c.trips for c in result.matrix.itertuples()}


def table(path):
    return pd.read_csv(path, dtype={"line": str})


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def refusal(folder, job=None, **options):
    with pytest.raises(emme_bridge.InputError) as caught:
        (job or emme_bridge.adjust)(folder, **options)
    return str(caught.value)


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)
