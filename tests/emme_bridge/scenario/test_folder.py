"""Which role each file of a folder plays."""

import zipfile

from emme_bridge import assign
from tests.support.files import refusal, write


def test_files_are_known_by_content_and_two_candidates_are_an_error(sample):
    folder = sample("textbook")
    expected = assign(folder).segments
    with zipfile.ZipFile(folder / "net.nwp", "w") as package:
        for name in ("modes.201", "base.211", "transit.221"):
            package.write(folder / name, name)
            (folder / name).unlink()
    (folder / "demand.311").rename(folder / "d311.in")
    write(folder, notes_txt="t is for transit|a note")
    (folder / "~$counts.xlsx").write_text("locked\n")
    result = assign(folder)
    assert result.segments.equals(expected)
    assert result.summary["unused_files"] == ["counts.csv", "notes.txt"]

    write(folder, other_csv="origin,destination,trips|1,4,12")
    assert "d311.in, other.csv: each holds a matrix. Choose one with --matrix" in refusal(folder, assign)
    assert assign(folder, matrix="other.csv").summary["trips"] == 12
