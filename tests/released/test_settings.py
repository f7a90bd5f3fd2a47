"""Every released setting is still accepted, under its section and as a keyword, and keeps its default."""

import json
import shutil

import pytest

import emme_bridge
from tests.support.files import STORED, summary

DEFAULTS = summary(STORED / "results" / "auto")["settings"]
SECTIONS = [name for name, value in DEFAULTS.items() if isinstance(value, dict)]
# A value for each key whose default is empty.
EXAMPLES = """
[files]
matrix = "demand.311"
matrix_name = "am"
counts = "counts.csv"
count_attribute = "@count"
routes = "emme"
network = ["base.211", "changes.211"]
lines = "transit.221"
modes = "modes.201"
vehicles = "vehicles.202"
functions = "functions.411"
volumes = "loads.csv"
assigned_matrix = "last.311"
ignore = ["old_*"]
encoding = "cp1250"
decimal = ","

[assignment]
wait_factor = "@wait"
modes = "bp"
exclude_modes = ["u", "x"]
headway = "@hw_am"
headway_cap = 30
exclude_headways_from = 999
segment_minutes = "timtr"
walk_minutes = "@walk"
parameters = { el1 = "@busway", ms3 = 1.2 }
by_mode.r = { in_vehicle_weight = 0.8, boarding_penalty = 1 }
by_line.R12 = { in_vehicle_weight = 0.8, boarding_penalty = 1 }

[adjustment]
k = inf
k_productions = 10
k_attractions = 10
rho = 19
tolerance = 0.001
max_steps = 50

[controls]
productions = "mo1"
attractions = "md1"
total = 9000
sectors = "gb"
sector_totals = "mf5"
min_ratio = 0.5
max_ratio = 2
max_change = 100
lower = "mf6"
upper = "mf7"
confidence = "mf8"
frozen_zones = [1, 2]
frozen_cells = [[1, 5]]
frozen_sectors = [["north", "centre"]]
new_zones = { 901 = 17 }

[crowding]
function = "conical"
capacity = "seated"

[[classes]]
name = "pupils"
matrix = "demand.omx"
matrix_name = "pupils"
assignment.walk_weight = 1.2
"""


@pytest.fixture
def town(tmp_path):
    return shutil.copytree(STORED / "town", tmp_path / "town")


def test_every_key_keeps_its_default(town):
    now = emme_bridge.assign(town).summary["settings"]
    assert now["period_minutes"] == DEFAULTS["period_minutes"]
    for section in SECTIONS:
        assert {key: now[section][key] for key in DEFAULTS[section]} == DEFAULTS[section]


def test_every_key_is_read_from_the_settings_file(tmp_path, run):
    stated = [f"period_minutes = {DEFAULTS['period_minutes']}"]
    for section in SECTIONS:
        stated += [
            f"{section}.{key} = {json.dumps(value)}" for key, value in DEFAULTS[section].items() if value is not None
        ]
    for text in ("\n".join(stated), EXAMPLES):
        (tmp_path / "emme-bridge.toml").write_text(text)
        assert "settings" in run("check", tmp_path / "emme-bridge.toml").out


def test_every_key_and_section_is_a_keyword_in_python(town):
    keywords = {key: value for section in SECTIONS for key, value in DEFAULTS[section].items()}
    sections = {section: DEFAULTS[section] for section in SECTIONS}
    plain = emme_bridge.assign(town).segments
    for overrides in (keywords, sections):
        assert emme_bridge.assign(town, **overrides).segments.equals(plain)


def test_a_key_that_two_sections_have_keeps_its_meaning_as_a_keyword(town):
    settings = emme_bridge.assign(town, modes="brp").summary["settings"]
    assert (settings["assignment"]["modes"], settings["files"]["modes"]) == ("brp", [])


def test_the_keys_for_operators_tables(tmp_path, run):
    (tmp_path / "emme-bridge.toml").write_text(
        'period_start = "07:00"\n'
        'files = { crs = "EPSG:26910", max_unmatched = 0.1, include = ["totals.xls"] }\n'
        'seed = { where = { Year = 2016 }, columns = { trips = "AM" }, origins = "across", sheet = "a", scale = 2, '
        'zones = "codes" }\n'
        'counts = [{ file = "x.csv", sheet = "a", where = { day = ["a"] }, columns = { stop = "S" }, scale = 0.04, '
        'days = "weekdays", route = 10, type = "exits" }]'
    )
    assert "settings" in run("check", tmp_path / "emme-bridge.toml").out


def test_the_keys_for_feeds(tmp_path, run):
    (tmp_path / "emme-bridge.toml").write_text(
        "adjustment.no_seed = true\n"
        'files = { routes = "gtfs", feeds = ["bus.zip", "rail"], centroids = "zones.csv" }\n'
        'gtfs = { date = 2025-03-05, only_routes = ["10", "Green*"], walk_metres = 300, access_metres = 600, '
        "walk_kmh = 4.5, station_minutes = 3, capacity = { bus = 70 } }"
    )
    assert "settings" in run("check", tmp_path / "emme-bridge.toml").out
