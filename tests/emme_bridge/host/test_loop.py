import sys

import pytest

from emme_bridge.host.loop import split_command
from tests.support.files import corridor, line, summary, write


def test_a_host_command_is_run_in_rounds(tmp_path, run):
    folder = corridor(tmp_path / "a b", line("A") + line("B"), counts="line,inode,jnode,count|A,11,12,66")
    script = (
        "import sys|trips = float(open(sys.argv[1]).read().split(',')[-1])|print('line,inode,jnode,volume', "
        "file=(out := open(sys.argv[2], 'w')))|"
    )
    write(folder, host_py=script + "print(f'A,11,12,{0.6 * trips}', file=out, flush=True)")
    command = f'"{sys.executable}" "{folder / "host.py"}" {{matrix_csv}} {{volumes}}'
    run("adjust", folder, "--method", "exact", "--host-command", command)
    found = summary(folder / "adjusted")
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
