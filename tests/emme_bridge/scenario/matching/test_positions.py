"""Positions, in any system of coordinates."""

import numpy as np
import pytest
from pyproj import Geod, Transformer

from benchmarks.matching import RIGHT, Case, verdicts
from emme_bridge.experiments.city import Size
from formats.errors import InputError
from tests.support.placing import BOTH_WAYS, network, on, place, run

LON, LAT = -122.33 + 0.007 * np.arange(5), np.full(5, 47.6)
OFF = 30  # metres
PLACES = on("10a", [1, 2, 3, 4, 5])


def _network(crs, scale=1):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(LON, LAT)
    return network(BOTH_WAYS, points={k + 1: (x[k] * scale, y[k] * scale) for k in range(5)})


def _rows(x="lon", y="lat"):
    lon, lat, _ = Geod(ellps="WGS84").fwd(LON, LAT, np.full(5, 45), np.full(5, OFF))
    return [row | {x: lon[k], y: lat[k]} for k, row in enumerate(run(range(5), by=None))]


@pytest.mark.parametrize(
    ("crs", "scale", "settings"),
    [
        (26910, 1, {"crs": "EPSG:26910"}),
        (2285, 1, {"crs": "EPSG:2285", "coordinate_unit": "ft"}),
        (3857, 1, {"crs": "EPSG:3857"}),
        (26910, 0.001, {"crs": "EPSG:26910", "coordinate_unit": "km"}),
        (4326, 1, {"crs": "EPSG:4326"}),
        (4326, 1, {"crs": None}),
    ],
)
@pytest.mark.parametrize("columns", [("lon", "lat"), ("x", "y")])
def test_distances_are_true_metres(crs, scale, settings, columns):
    net = _network(crs, scale)
    found = place(net, _rows(*columns), **settings)
    assert (found.places, found.warnings) == (PLACES, [])
    assert found.stops["metres"].tolist() == pytest.approx([OFF] * 5, rel=0.01)
    assert found.stops["x"].tolist() == pytest.approx(net.nodes["x"].tolist(), rel=1e-4)


def test_the_networks_own_coordinates_need_no_crs():
    found = place(BOTH_WAYS, run([1, 2, 3, 4, 5]), crs=None)
    assert found.places == PLACES
    assert "taken to be in m" in found.warnings[0]


@pytest.mark.parametrize(
    ("crs", "columns", "why"),
    [
        (None, ("lon", "lat"), "Set [files] crs"),
        ("EPSG:26911", ("lon", "lat"), "far from the network. Check that [files] crs, 'EPSG:26911'"),
        ("EPSG:26910", ("lat", "lon"), "swapped"),
    ],
)
def test_positions_that_cannot_be_used_say_why(crs, columns, why):
    found = place(_network(26910), _rows(*columns), crs=crs)
    assert all(why in text for text in found.why)


def test_degrees_that_fall_among_a_networks_kilometres_are_not_taken_for_them():
    net = network(BOTH_WAYS, points={k + 1: (-124.0 + k, 47.6) for k in range(5)})
    assert "Set [files] crs" in place(net, _rows(), crs=None).why[0]


def test_a_network_with_no_coordinates():
    net = network(BOTH_WAYS, points=dict.fromkeys(range(6), (np.nan, np.nan)))
    assert "no coordinates" in place(net, _rows()).why[0]
    assert place(net, run([1, 2, 3, 4, 5], by="stop")).places == PLACES


@pytest.mark.parametrize("crs", ["EPSG:1", "+proj=none", "EPSG:5703"])
def test_a_bad_crs_is_refused(crs):
    with pytest.raises(InputError, match=r"\[files\] crs is"):
        place(BOTH_WAYS, _rows(), crs=crs)


def test_a_stop_with_no_route_goes_to_a_near_node_at_which_a_line_stops():
    rows = [{"x": x, "y": 1000} for x in (1550, 2000, 2450)]
    found = place({"10": "1 (2) 3"}, rows)
    assert found.places == ["all:1", "", "all:3"]
    assert "500 m from the nearest stop of any line" in found.why[1]


def test_nearly_all_rows_of_a_generated_city_are_placed_right(tmp_path):
    size = Size(zones=20, nodes=400, links=1400, lines=40, segments=800, cells=200, trips=9000, counts=0)
    found = verdicts(tmp_path, Case(scatter=25), seed=7, size=size)
    assert len(found) > 800
    assert (found["verdict"] == RIGHT).mean() >= 0.99
