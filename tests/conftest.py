import gc
import shutil
import sys
from types import SimpleNamespace

import pytest

from emme_bridge import cli
from tests.support.files import SAMPLES, SHARED

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def pytest_collection_finish():
    """Otherwise Python spends up to an eighth of the time in searching the libraries' own objects for cycles."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@pytest.fixture
def needs_calamine():
    pytest.importorskip("python_calamine", reason="python-calamine does not load here", exc_type=ImportError)


@pytest.fixture
def data():
    if not SHARED.is_dir():
        pytest.skip("the real exports in ../shared/data are absent")
    return SHARED


@pytest.fixture
def sample(tmp_path):
    """A copy of a sample scenario, which a test may change."""
    return lambda name, as_name=None: shutil.copytree(
        SAMPLES / name, tmp_path / (as_name or name), ignore=shutil.ignore_patterns("adjusted", "assigned")
    )


@pytest.fixture
def run(capsys, monkeypatch):
    """The command line, in this process. It must end with the exit code `code`."""

    def command(*words, code=0):
        monkeypatch.setenv("EMME_BRIDGE_TRACEBACK", "1")
        monkeypatch.setattr(sys, "argv", ["emme-bridge", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        said = capsys.readouterr()
        assert (stop.value.code or 0) == code, said.err
        return SimpleNamespace(out=said.out, err=said.err)

    return command
