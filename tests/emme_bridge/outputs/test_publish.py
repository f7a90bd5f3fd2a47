"""Results appear whole or not at all, whatever happens."""

import errno
import hashlib
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from emme_bridge.outputs import folder_swap
from emme_bridge.outputs.publish import publish
from emme_bridge.outputs.safe_write import OutputError
from tests.support.files import ROOT, summary

NAMES = ["adjusted.311", "fit.csv", "review.xlsx"]
# How a set replaces another: two folders swap in one step, or in two renames, or the files move in one by one.
REPLACEMENTS = ["exchange", "renames", "in place"]
LINES_BETWEEN_KILLS = 5  # Each kill costs a new process, so not every line is tried.
# Publishes a set, and dies after so many lines of the publishing code.
PUBLISH_AND_DIE = """
import os, sys
from pathlib import Path
from emme_bridge.outputs import folder_swap, ownership, publish, safe_write

folder, lines, replacement, *names = sys.argv[1:]
lines_left = int(lines)
traced_files = {module.__file__ for module in (folder_swap, ownership, publish, safe_write)}
if replacement == "renames":
    folder_swap._exchange = lambda first, second: False

def trace(frame, event, _):
    global lines_left
    if event == "line":
        lines_left -= 1
    if lines_left < 0:
        os._exit(9)
    return trace if frame.f_code.co_filename in traced_files else None

writers = dict.fromkeys(names, lambda out: out.write(b"new"))
sys.settrace(trace)
publish.publish(Path(folder), writers, summary=dict)
"""


def publish_set(folder, content, names=NAMES):
    """Every file of the set gets the same content."""
    writers = dict.fromkeys(names, lambda out: out.write(content))
    return publish(folder, writers, summary=dict)


def content_of(folder):
    """The one content of a whole set."""
    (content,) = {(folder / name).read_bytes() for name in NAMES}
    assert set(summary(folder)["outputs"].values()) == {hashlib.sha256(content).hexdigest()}
    return content


def hidden_paths(folder):
    return list(folder.rglob(".*"))


def add_users_files(folder, replacement):
    (folder / "notes.txt").write_text("mine")
    if replacement == "in place":
        (folder / "maps").mkdir()  # A folder of the user's cannot be carried over in a swap.


def forbid_exchange(monkeypatch):
    monkeypatch.setattr(folder_swap, "_exchange", lambda first, second: False)


@pytest.fixture(params=REPLACEMENTS)
def out(request, tmp_path, monkeypatch):
    """An earlier set, with a file of the user's, in each way of replacing it."""
    folder = publish_set(tmp_path / "adjusted", b"old", names=[*NAMES, "methods.csv"]).folder
    add_users_files(folder, request.param)
    if request.param == "renames":
        forbid_exchange(monkeypatch)
    return folder


def test_our_old_files_go_and_the_users_stay(out):
    (out / "review.xlsx").write_text("edited")
    (notice,) = publish_set(out, b"new").notices
    (kept,) = out.glob("review-kept-*.xlsx")
    assert content_of(out) == b"new"
    assert kept.read_text() == "edited"
    assert kept.name in notice
    assert (out / "notes.txt").read_text() == "mine"
    assert not (out / "methods.csv").exists()
    assert not hidden_paths(out.parent)


def test_a_full_disk_leaves_the_earlier_set(out):
    def fail(stream):
        raise OSError(errno.ENOSPC, "No space left on device")

    writers = {"adjusted.311": lambda stream: stream.write(b"new"), "fit.csv": fail}
    with pytest.raises(OutputError, match="No space left.*Free some space"):
        publish(out, writers, summary=dict)
    assert content_of(out) == b"old"
    assert not hidden_paths(out.parent)


def test_with_the_workbook_open_in_excel_the_new_set_goes_beside(out, monkeypatch):
    real_replace = os.replace

    def replace_as_windows(old, new):
        if Path(old) in (out, out / "review.xlsx"):
            raise PermissionError(errno.EACCES, "in use by another process")
        real_replace(old, new)

    with monkeypatch.context() as patch:
        forbid_exchange(patch)
        patch.setattr(os, "replace", replace_as_windows)
        published = publish_set(out, b"new")
    assert content_of(out) == b"old"
    assert content_of(published.folder) == b"new"
    assert "adjusted-2" in published.notices[0]

    assert publish_set(out, b"newer").folder == out
    assert content_of(out) == b"newer"


@pytest.mark.parametrize("replacement", REPLACEMENTS)
def test_a_kill_at_any_point_leaves_a_whole_set_and_the_next_run_recovers(tmp_path, replacement):
    out = publish_set(tmp_path / "adjusted", b"old").folder
    add_users_files(out, replacement)
    swaps_in_one_step = replacement == "exchange" and sys.platform == "linux"
    seen = []
    for lines in count(0, LINES_BETWEEN_KILLS):
        command = [sys.executable, "-c", PUBLISH_AND_DIE, out, str(lines), replacement, *NAMES]
        if subprocess.run(command, cwd=ROOT).returncode == 0:
            break
        # Where folders cannot swap in one step there is an instant with no summary, which is never taken for a set.
        if swaps_in_one_step or (out / "summary.json").exists():
            seen.append(content_of(out))

        publish_set(out, b"old")
        assert content_of(out) == b"old"
        assert (out / "notes.txt").read_text() == "mine"
        assert not hidden_paths(tmp_path)
        assert not list(out.glob("*kept*"))
    assert len(seen) >= 20
    assert set(seen) == {b"old", b"new"}
