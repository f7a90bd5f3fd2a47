"""A file of specifications: one assignment, a list of them, or either inside a congested or capacitated wrapper.

Modeller's wrappers take their parts as arguments, and we have seen no file that holds them. So any natural layout of
those arguments is read.
"""

from formats.emme.specification.assignment import OUTPUT_KEYS, TYPES, is_assignment, read_assignment
from formats.emme.specification.block import Block, Reading
from formats.emme.specification.congestion import CAPACITATED, CONGESTED, FUNCTION_TYPES, read_congestion
from formats.emme.specification.model import Specification
from formats.emme.specification.text import parse
from formats.errors import counted, shown
from formats.source import Source

_INNER_KEYS = (
    "transit_assignment_spec",
    "transit_assignment_specs",
    "transit_assignment_specification",
    "transit_assignment_specifications",
    "specification",
    "specifications",
    "spec",
    "specs",
    "assignment",
    "assignments",
    "classes",
)


def read_specification(source: Source) -> Specification:
    """Only text that cannot be parsed raises an error here. Other faults are in the record."""
    reading = Reading(source.name)
    content = parse(source)
    top = Block(content if isinstance(content, dict) else None, "", reading)
    if isinstance(content, list):
        inner = [Block(item, f"[{k}]", reading) for k, item in enumerate(content)]
    elif top.has(*_INNER_KEYS) and not top.has("waiting_time"):
        inner = top.blocks(top.spelling(*_INNER_KEYS))
    else:
        inner = [top]
    if not inner or not all(map(is_assignment, inner)):
        reading.faults.add(
            source.name,
            "holds no specification of a transit assignment, with keys such as modes and waiting_time. "
            "Save the one that Modeller's standard or extended transit assignment is given.",
        )
        return Specification(source.name, [], None, reading.faults, [])

    top.pass_over(*OUTPUT_KEYS)
    for block in (top, *inner):
        if block.word("type") not in ("", *TYPES, CONGESTED, CAPACITATED, *FUNCTION_TYPES):
            block.not_modelled("type", asks=shown(block.text("type")), instead="it is read as an extended assignment")
    assignments = list(map(read_assignment, inner, _class_names(top, len(inner))))
    congestion = read_congestion(top)
    reading.warn_of_the_rest()
    return Specification(source.name, assignments, congestion, reading.faults, reading.notes.warnings)


def _class_names(wrapper: Block, number: int) -> list[str]:
    given = wrapper.take("class_names")
    names = given if isinstance(given, list) else [given]
    if given and len(names) == number:
        return [str(name).strip() for name in names]
    if given:
        wrapper.refuse("class_names", f"must have {counted(number, 'name')}, one for each specification")
    return [""] * number
