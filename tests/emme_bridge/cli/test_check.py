import json
import re

from tests.support.files import corridor, line


def test_check_reports_sizes_roles_and_doubts(tmp_path, run):
    corridor(
        tmp_path,
        line("A", minutes=300) + line("B", "13 14", 600),
        "1 3:100|4 1:5",
        "line,inode,jnode,count|A,11,12,900|B,13,14,7",
    )
    found = json.loads(run("check", tmp_path, "--json").out)
    assert [found[key] for key in ("zones", "nodes", "links", "lines", "segments", "cells", "trips", "counts")] == [
        4,
        8,
        14,
        2,
        3,
        2,
        105,
        2,
    ]
    assert all(
        words in " ".join(found["warnings"])
        for words in ("no path", "B (600)", "A (0.2)", "in seconds", "Out of reach", "9 times")
    )
    assert re.search(r"transit.221 +lines", run("check", tmp_path).out)
    assert json.loads(run("check", tmp_path / "counts.csv", "--json").out)["counts"] == 2
    (tmp_path / "demand.311").unlink()
    found = json.loads(run("check", tmp_path, "--json").out)
    assert (found["segments"], found["counts"]) == (3, 2)
    assert "lacks a demand matrix" in found["warnings"][0]
    (tmp_path / "functions.411").unlink()
    found = json.loads(run("check", tmp_path, "--json", code=2).out)
    assert found["segments"] == 3
    assert "needs function ft1" in found["error"]
