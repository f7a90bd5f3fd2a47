"""A corridor on which lines A and B compete for the same 100 riders."""

from emme_bridge import assign
from tests.support.files import line, volumes

TWO_LINES = line("A") + line("B")


def riders_of_a_and_b(folder, **options):
    loads = volumes(assign(folder, **options))
    return [loads["A", 11, 12], loads["B", 11, 12]]
