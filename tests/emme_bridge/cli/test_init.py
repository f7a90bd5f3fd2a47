import os
import re
import subprocess
import sys

import pytest

import emme_bridge
from tests.support.files import ROOT, corridor, edit, line, summary


def test_init_writes_templates_that_work_and_overwrites_nothing(tmp_path, run):
    folder = corridor(tmp_path / "mine", line("=A"))
    run("init", folder)
    edit(folder / "counts.csv", "11,12,1,,", "11,12,1,130,")
    assert emme_bridge.adjust(folder).matrix["trips"][0] == pytest.approx(130, abs=0.5)
    settings = re.sub(r"^# (\w+ = )", r"\1", (folder / "emme-bridge.toml").read_text(), flags=re.M)
    (folder / "emme-bridge.toml").write_text(settings)
    run("check", folder / "emme-bridge.toml")
    assert "left as they are" in run("init", folder).err
    assert (folder / "emme-bridge.toml").read_text() == settings
    assert "nothing is overwritten" in run("init", folder, "--sample", code=2).err


def test_the_sample_adjusts_in_a_plain_console_from_any_folder(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "PYTHONPATH": str(ROOT)}
    for words in (["init", "Łódź 東京", "--sample"], ["adjust", "Łódź 東京"]):
        subprocess.run(
            [sys.executable, "-m", "emme_bridge", *words],
            cwd=tmp_path,
            env=environment,
            check=True,
            capture_output=True,
        )
    found = summary(tmp_path / "Łódź 東京" / "adjusted")
    assert found["rmse_left_out"] < found["rmse_before"] / 2
