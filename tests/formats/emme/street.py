"""A small network for the tests of lines: nodes 1 to 5 in a row, joined both ways."""

from formats.emme.itineraries import lay_lines
from formats.emme.lines import read_lines
from formats.emme.network import read_base_network
from formats.errors import Notes
from tests.support.files import source

STREET = """\
t nodes
a 1 3 4
a 2 6 8
a 3 9 12
a 4 12 16
a 5 15 20
t links
a= 1 2 2 bp
a= 2 3 2 bp
a= 3 4 2 bp
a= 4 5 2 bp
"""


def segments_of(itinerary, **options):
    """Of a line X with this itinerary, which is on line 3 of its file. `options` go to `read_lines`."""
    notes = Notes()
    file = source(f"t lines\na'X' b 1 10 20 'x'\n {itinerary}\n")
    lines = read_lines([file], notes, **options)
    network = read_base_network([source(STREET)], notes)
    return lay_lines(lines, network, notes).segments
