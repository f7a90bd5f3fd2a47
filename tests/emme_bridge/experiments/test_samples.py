"""The generator of the sample scenarios."""

from emme_bridge.experiments import samples
from tests.support.files import SAMPLES


def test_the_generator_makes_the_sample_data(tmp_path):
    samples.write_all(tmp_path)
    for path in tmp_path.rglob("*"):
        if path.is_file():
            shipped = SAMPLES / path.relative_to(tmp_path)
            assert path.read_bytes() == shipped.read_bytes(), path.name
