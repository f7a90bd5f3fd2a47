"""The generator of the sample scenarios."""

from emme_bridge.experiments import samples
from emme_bridge.scenario.read import read_for_adjustment
from emme_bridge.scenario.request import Request
from formats.errors import Notes
from tests.support.files import SAMPLES


def test_the_generator_makes_the_sample_data(tmp_path):
    samples.write_all(tmp_path)
    for path in tmp_path.rglob("*"):
        if path.is_file():
            shipped = SAMPLES / path.relative_to(tmp_path)
            assert path.read_bytes() == shipped.read_bytes(), path.name


def test_the_operators_table_is_placed_but_for_its_new_stop():
    stops = read_for_adjustment(Request(SAMPLES / "operator"), Notes()).counts.matches.stops
    assert stops["stop_name"][stops["how"] != "position"].tolist() == ["Airport", "Airport"]
    assert stops["metres"].max() < 50
