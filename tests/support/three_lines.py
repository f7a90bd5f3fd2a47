"""A corridor with a transfer, on which every kind of count sees other trips.

Zone 1 to 4 rides A and changes to B at 13. Zone 2 to 3 rides A alone. Zone 4 to 1 rides C, which runs back.
"""

from emme_bridge import adjust
from tests.support.files import corridor, line

LINES = line("A") + line("B", "13 14") + line("C", "14 13 12 11")
DEMAND = "1 4:100|2 3:30|4 1:50"
SEGMENT_HEADER = "line,inode,jnode,count"
TYPED_HEADER = "type,line,inode,jnode,count,group"


def fitted(folder, counts, *, lines=LINES, demand=DEMAND, method="exact", **options):
    return adjust(corridor(folder, lines, demand, counts), method=method, **options)
