import io
import json
import os
import sys

import h5py
import pandas as pd
import pytest

from emme_bridge.host.loop import HostCommand, split_command
from emme_bridge.host.matrix_files import WRITERS
from emme_bridge.scenario.read import read_for_assignment
from emme_bridge.scenario.request import Request
from formats.errors import InputError, Notes
from tests.support.files import corridor, edit, line, summary, table, write
from tests.support.specifications import extended
from tests.support.stand_in import Database

CLASSES = "[[classes]]|name = 'adult'|matrix = 'demand.311'|[[classes]]|name = 'pupil'|matrix = 'pupils.csv'"


def test_a_host_command_is_run_in_rounds(tmp_path, run):
    folder = corridor(tmp_path / "a b", line("A") + line("B"), counts="line,inode,jnode,count|A,11,12,66")
    script = (
        "import sys|trips = float(open(sys.argv[1]).read().split(',')[-1])|print('line,inode,jnode,volume', "
        "file=(out := open(sys.argv[2], 'w')))|"
    )
    write(folder, host_py=script + "print(f'A,11,12,{0.6 * trips}', file=out, flush=True)")
    command = f'"{sys.executable}" "{folder / "host.py"}" {{matrix_csv}} {{volumes}}'
    specification = write(tmp_path, spec_json=json.dumps(extended())) / "spec.json"
    run("adjust", folder, "--method", "exact", "--host-command", command, "--specification", specification)
    found = summary(folder / "adjusted")
    assert found["settings"]["assignment"]["boarding_minutes"] == 2
    assert [done["rmse"] for done in found["host_rounds"]] == pytest.approx([6, 1.2, 0.24, 0.048], abs=0.01)
    assert found["rmse_after"] == pytest.approx(found["host_rounds"][-1]["rmse"])
    write(folder, host_py="raise SystemExit('no licence')")
    assert "no licence" in run("adjust", folder, "--host-command", command, code=2).err
    assert summary(folder / "adjusted") == found


def test_windows_paths_survive_in_a_command():
    assert split_command(r'"C:\My Tools\o\'k.exe" -i C:\x', windows=True) == [
        r"C:\My Tools\o\'k.exe",
        "-i",
        r"C:\x",
        "{matrix}",
        "{volumes}",
    ]


def test_the_program_is_the_one_on_the_path(tmp_path, monkeypatch):
    program = write(tmp_path, python_bat="") / "python.bat"
    if os.name != "nt":
        program = program.rename(tmp_path / "python")
        program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert program.samefile(HostCommand.of("python assign.py", 1).words[0])
    program.unlink()
    with pytest.raises(InputError, match="not on the PATH"):
        HostCommand.of("python assign.py", 1)


@pytest.fixture
def classes(tmp_path):
    counts, pupils = "line,inode,jnode,count|A,11,12,120|A,12,13,180", "origin,destination,trips|2,3,10"
    return corridor(tmp_path / "classes", line("A"), counts=counts, settings=CLASSES, pupils_csv=pupils)


def test_rounds_with_classes(classes, run):
    script = (
        "import csv, sys|rows = list(csv.DictReader(open(sys.argv[1])))|"
        "trips = {row['class']: float(row['trips']) for row in rows}|"
        "first, second = trips['adult'] + 5, trips['adult'] + trips['pupil']|"
        "open(sys.argv[2], 'w').write(f'line,inode,jnode,volume\\nA,11,12,{first}\\nA,12,13,{second}\\n')"
    )
    command = f'"{sys.executable}" "{write(classes.parent, host_py=script) / "host.py"}" {{matrix_csv}} {{volumes}}'
    run("adjust", classes, "--method", "exact", "--host-command", command, "--rounds", 2)
    assert table(classes / "adjusted/changes.csv")["trips"].tolist() == pytest.approx([115, 65], abs=0.01)


def handed_over(folder, ending):
    demand, out = read_for_assignment(Request(folder), Notes()).demand, io.BytesIO()
    WRITERS[ending](out, demand, demand.seed)
    out.seek(0)
    return out


def test_each_file_has_a_matrix_for_each_class(classes):
    assert pd.read_csv(handed_over(classes, ".csv")).values.tolist() == [[1, 3, 100, "adult"], [2, 3, 10, "pupil"]]
    with h5py.File(handed_over(classes, ".omx")) as file:
        assert {name: matrix[:].sum() for name, matrix in file["data"].items()} == {"adult": 100, "pupil": 10}


def test_the_311_file_can_be_imported_in_every_round(classes, tmp_path):
    database = Database(tmp_path / "emme")
    for folder in (database.folder, classes) * 2:
        database.read_matrices(handed_over(folder, ".311").read().decode())
    assert set(database.names) == {"demand", "demc1", "demc2"}
    assert database.matrices[database.names["demc2"]] == {(2, 3): 10}
    assert b'\na matrix=mf"demand" ' in handed_over(corridor(tmp_path / "one", line("A")), ".311").read()


def test_a_seed_that_the_311_file_would_replace_gets_a_warning(tmp_path, run):
    folder = corridor(tmp_path / "one", line("A"), counts="line,inode,jnode,count|A,11,12,100")
    edit(folder / "demand.311", "mf1 seed", "mf1 demand")
    write(tmp_path, host_py="import sys|open(sys.argv[2], 'w').write('line,inode,jnode,volume\\nA,11,12,100')")
    command = f'"{sys.executable}" "{tmp_path / "host.py"}"'
    said = run("adjust", folder, "--method", "exact", "--host-command", command, "--rounds", 1).err
    assert "restore the seed there from demand.311" in said
