import ast
import re
import subprocess
import sys

import pytest

from emme_bridge.scenario.settings import model
from tests.support.files import ROOT

PEERS = {"aequilibrae", "piqp", "osqp", "clarabel", "openmatrix", "wsp_balsa", "benchmarks", "tests"}


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        ("formats", {"solvers", "emme_bridge"}),
        ("solvers", {"formats", "emme_bridge", "pandas"}),
        ("emme_bridge", set()),
    ],
)
def test_packages_import_only_downward(package, barred):
    for path in (ROOT / package).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        names = [n.module for n in nodes if isinstance(n, ast.ImportFrom)] + [
            a.name for n in nodes if isinstance(n, ast.Import) for a in n.names
        ]
        assert not {name.split(".")[0] for name in names} & (barred | PEERS), path


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "emme_bridge", "--help"], capture_output=True, text=True, cwd=ROOT
    )
    assert "adjust" in done.stdout and "typer" in done.stderr
    assert not re.search(r"\| +(numpy|pandas|numba|scipy|pydantic)$", done.stderr, re.M)


def test_every_setting_is_in_the_manual():
    page = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    sections = [s for s in vars(model).values() if isinstance(s, type) and issubclass(s, model.Section)]
    assert [key for section in sections for key in section.model_fields if not re.search(rf"[`\[.]{key}\b", page)] == []


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page, target)
