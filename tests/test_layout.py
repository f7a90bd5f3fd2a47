import re
import subprocess
import sys

from emme_bridge.scenario.settings import assignment
from emme_bridge.scenario.settings import model as settings
from tests.support.files import ROOT


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "emme_bridge", "--help"], capture_output=True, text=True, cwd=ROOT
    )
    assert "adjust" in done.stdout
    assert "typer" in done.stderr
    assert not re.search(r"\| +(numpy|pandas|numba|scipy|pydantic)$", done.stderr, re.M)


def test_every_setting_is_in_the_manual():
    page = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    declared = [*vars(settings).values(), *vars(assignment).values()]
    sections = [s for s in declared if isinstance(s, type) and issubclass(s, settings.Section)]
    assert [key for section in sections for key in section.model_fields if not re.search(rf"[`\[.]{key}\b", page)] == []


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page, target)


def test_each_package_says_that_it_is_typed():
    assert all((ROOT / package / "py.typed").is_file() for package in ("emme_bridge", "formats", "solvers"))


def test_the_files_that_the_architecture_page_names_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w./]+(?:\.py|/))`", page)
    assert len(named) > 20
    lacking = [name for name in named if not (ROOT / name).exists() and not (ROOT / "emme_bridge" / name).exists()]
    assert lacking == []
