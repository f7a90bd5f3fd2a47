"""Results appear whole or not at all, whatever happens."""

import errno
import hashlib
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from emme_bridge.outputs import publish as publishing
from emme_bridge.outputs.publish import OutputError, publish
from tests.support.files import ROOT, summary

NAMES = ["adjusted.311", "fit.csv", "review.xlsx"]
# Publishes a set, and dies at the given line of the publishing code.
KILLED = """
import os, sys
from pathlib import Path
from emme_bridge.outputs import publish as p
left = int(sys.argv[2])
if sys.argv[3] == "renames":
    p._exchange = lambda a, b: False
def trace(frame, event, _):
    global left
    left -= event == "line"
    if left < 0:
        os._exit(9)
    return trace if frame.f_code.co_filename == p.__file__ else None
sys.settrace(trace)
p.publish(Path(sys.argv[1]), {name: lambda out: out.write(b"new") for name in sys.argv[4:]}, dict)
"""


def put(folder, content, names=NAMES):
    return publish(folder, dict.fromkeys(names, lambda out: out.write(content)), dict)


def held(folder):
    """The one content of a whole set."""
    (content,) = {(folder / name).read_bytes() for name in NAMES}
    assert set(summary(folder)["outputs"].values()) == {hashlib.sha256(content).hexdigest()}
    return content


@pytest.fixture(params=["exchange", "renames", "in place"])
def out(request, tmp_path, monkeypatch):
    """An earlier set, with a file of the user's, in each way of replacing it."""
    folder = put(tmp_path / "adjusted", b"old", [*NAMES, "methods.csv"]).folder
    (folder / "notes.txt").write_text("mine")
    if request.param == "renames":
        monkeypatch.setattr(publishing, "_exchange", lambda a, b: False)
    if request.param == "in place":
        (folder / "maps").mkdir()
    return folder


def test_our_old_files_go_and_the_users_stay(out):
    (out / "review.xlsx").write_text("edited")
    (notice,) = put(out, b"new").notices
    (kept,) = out.glob("review-kept-*.xlsx")
    assert held(out) == b"new" and kept.read_text() == "edited" and kept.name in notice
    assert (
        (out / "notes.txt").read_text() == "mine"
        and not (out / "methods.csv").exists()
        and not list(out.parent.rglob(".*"))
    )


def test_a_full_disk_leaves_the_earlier_set(out):
    def fail(stream):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OutputError, match="No space left.*Free some space"):
        publish(out, {NAMES[0]: lambda stream: stream.write(b"new"), NAMES[1]: fail}, dict)
    assert held(out) == b"old" and not list(out.parent.rglob(".*"))


def test_with_the_workbook_open_in_excel_the_new_set_goes_beside(out, monkeypatch):
    def as_windows(old, new, replace=os.replace):
        if Path(old) in (out, out / "review.xlsx"):
            raise PermissionError(errno.EACCES, "in use by another process")
        replace(old, new)

    with monkeypatch.context() as patch:
        patch.setattr(publishing, "_exchange", lambda a, b: False)
        patch.setattr(os, "replace", as_windows)
        published = put(out, b"new")
    assert (held(out), held(published.folder)) == (b"old", b"new") and "adjusted-2" in published.notices[0]
    assert put(out, b"newer").folder == out and held(out) == b"newer"


@pytest.mark.parametrize("way", ["exchange", "renames", "in place"])
def test_a_kill_at_any_point_leaves_a_whole_set_and_the_next_run_mends_it(tmp_path, way):
    out, seen = put(tmp_path / "adjusted", b"old").folder, []
    (out / "notes.txt").write_text("mine")
    if way == "in place":
        (out / "maps").mkdir()
    for point in count(0, 4):
        if not subprocess.run([sys.executable, "-c", KILLED, out, str(point), way, *NAMES], cwd=ROOT).returncode:
            break
        # Where folders cannot swap in one step there is an instant with no summary, which is never taken for a set.
        if (way == "exchange" and sys.platform == "linux") or (out / "summary.json").exists():
            seen.append(held(out))
        put(out, b"old")
        assert held(out) == b"old" and (out / "notes.txt").read_text() == "mine" and not list(tmp_path.rglob(".*"))
        assert not list(out.glob("*kept*"))
    assert len(seen) >= 20 and set(seen) == {b"old", b"new"}
