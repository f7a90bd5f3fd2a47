"""The released commands, flags and exit codes. There may be more."""

import runpy
import shutil
import subprocess
import sys
import tomllib
from pkgutil import resolve_name

import pandas as pd
import pytest

import emme_bridge
from tests.support.files import ROOT, STORED, summary, table

# Each command's arguments, and each flag with a value that it takes.
COMMANDS = {
    "adjust FOLDER": "--out o --method exact --k inf --rho 1.5 --tolerance 0.1 --max-steps 5 --complete --matrix m "
    "--matrix-name n --counts a --counts b --volumes v --assigned-matrix m --host-command c --rounds 2 --exchange e "
    "--no-seed --compare --trust-routes --seed-kind survey --specification s --output-matrix mf9 --threads 1 --quiet "
    "--within-guidance",
    "assign FOLDER": "--out o --matrix m --matrix-name n --specification s --costs --threads 1 --quiet",
    "check FOLDER": "--json --specification s --matrix m --matrix-name n",
    "apply RESULT MATRIX OUT.csv": "--by ratio --mode ratio --matrix-name n --class c --output-matrix mf9",
    "convert IN OUT.csv": "--matrix-name n --zones z --output-matrix mf9",
    "init FILE": "--sample --emme",
    "experiment FOLDER": "--out o --methods msd,auto --share 0.1 --seed-noise normal --spread 0.1,0.2 "
    "--count-noise 0.1 --trip-ends --complete --printed-rule --k 1,inf --rho 1,2 --draws 2 --random-seed 0 "
    "--riders shared --counted lines --trust-routes --specification s --matrix m --matrix-name n --threads 1 --quiet",
    "watch INBOX": "--once --settle 0.5 --threads 1",
}


@pytest.fixture
def town(tmp_path):
    return shutil.copytree(STORED / "town", tmp_path / "town")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_accepted(command, run, tmp_path, monkeypatch):
    """The files are missing, so a command whose flags parse gets as far as saying that."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "FILE").touch()
    words = [*command.split(), *COMMANDS[command].split()]
    assert "Usage:" not in run(*words, code=2).err
    assert "Usage:" in run(*words, "--no-such-flag", code=2).err


def test_flags_reach_the_settings(town, run):
    flags = "--method damm --k 500 --rho 9 --tolerance 0.5 --max-steps 70 --complete --compare --matrix-name demand"
    run("adjust", town, *flags.split())
    settings = summary(town / "adjusted")["settings"]
    stated = {
        "method": "damm",
        "k": 500,
        "rho": 9,
        "tolerance": 0.5,
        "max_steps": 70,
        "complete": True,
        "compare": True,
    }
    assert stated.items() <= settings["adjustment"].items()
    assert settings["files"]["matrix_name"] == "demand"


def test_the_flags_of_experiment_reach_its_protocol(town, run):
    flags = "--methods damm --share 0.1 --seed-noise normal --spread 0.1 --count-noise 0.05 --trip-ends --complete"
    run("experiment", town, *flags.split(), "--printed-rule", "--k", 50, "--rho", 9, "--draws", 2, "--random-seed", 7)
    stated = {
        "methods": ["damm"],
        "share": 0.1,
        "seed_noise": "normal",
        "spreads": [0.1],
        "count_noise": 0.05,
        "draws": 2,
        "trip_ends": True,
        "complete": True,
        "printed_rule": True,
        "ks": [50],
        "rhos": [9],
        "random_seed": 7,
    }
    assert stated.items() <= summary(town / "experiment")["protocol"].items()


def test_the_exchange_folder_of_the_macro_and_the_tool(town, run, tmp_path):
    exchange = emme_bridge.assign(town).write(tmp_path / "exchange")
    table(exchange / "segments.csv").to_csv(exchange / "volumes.txt", index=False)
    for name in ("segments.csv", "costs.csv"):
        (exchange / name).unlink()
    for name in ("seed.311", "assigned.311"):
        shutil.copy(town / "demand.311", exchange / name)
    run("adjust", town, "--exchange", exchange, "--output-matrix", "mf9")
    assert (exchange / "reply/status.mac").read_bytes().endswith(b"~t9=1\r\n")
    assert "a matrix=mf9 " in (exchange / "reply/result.311").read_text()

    (exchange / "seed.311").unlink()
    run("adjust", town, "--exchange", exchange, "--output-matrix", "mf9", code=2)
    assert (exchange / "reply/status.mac").read_bytes().endswith(b"~t9=0\r\n")
    assert not (exchange / "reply/result.311").exists()


def test_exit_codes(town, run, monkeypatch):
    run("adjust", town, "--method", "best", code=2)
    assert not (town / "adjusted").exists()
    run("adjust", town, "--method", "msd", "--max-steps", 1, code=3)
    assert (town / "adjusted/adjusted.311").exists()
    run("adjust", town, "--method", "exact", code=0)

    monkeypatch.setattr(pd, "DataFrame", None)  # a fault that is not the user's
    assert "Traceback" in run("adjust", town, code=1).err


def test_the_version_and_help(run):
    assert run("--version").out == f"emme-bridge {emme_bridge.__version__}\n"
    for flag in ("-h", "--help"):
        assert all(command.split()[0] in run(flag).out for command in COMMANDS)


def test_installed_commands_still_find_their_entry_point():
    """An editable installation keeps the launcher that it was made with."""
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert resolve_name(scripts["emme-bridge"]) is resolve_name("emme_bridge.cli:main")


@pytest.mark.parametrize(
    ("module", "flags"),
    [
        ("emme_bridge", ["--version"]),
        ("benchmarks.accuracy", ["--draws", "--first", "--city", "--quick"]),
        ("benchmarks.speed", ["--only", "--cases"]),
    ],
)
def test_the_manuals_python_m_commands_start(module, flags):
    done = subprocess.run([sys.executable, "-m", module, "--help"], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert all(flag in done.stdout for flag in flags)


@pytest.mark.parametrize("module", ["benchmarks.host", "benchmarks.paper"])
def test_the_manuals_benchmarks_without_flags_start(module, monkeypatch):
    """They take minutes, so each is stopped when it asks for its scratch folder."""

    def started():
        raise KeyboardInterrupt

    monkeypatch.setattr("tempfile.TemporaryDirectory", started)
    with pytest.raises(KeyboardInterrupt):
        runpy.run_path(str(ROOT / f"{module.replace('.', '/')}.py"), run_name="__main__")
