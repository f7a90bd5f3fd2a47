"""A standard or an extended assignment: its modes, its journey levels, and the keys that only ask for results."""

from formats.emme.specification.block import Block
from formats.emme.specification.choices import read_choices
from formats.emme.specification.costs import read_auxiliary_modes, read_boarding, read_charge
from formats.emme.specification.model import Assignment, Level
from formats.errors import printable

TYPES = ("STANDARD_TRANSIT_ASSIGNMENT", "EXTENDED_TRANSIT_ASSIGNMENT")
_TELLING_KEYS = ("modes", "waiting_time", "boarding_time", "aux_transit_time", "journey_levels")
# They ask for results, or say how Modeller is to work.
OUTPUT_KEYS = (
    "od_results",
    "results",
    "save_strategies",
    "save_details",
    "strategy_analysis",
    "performance_settings",
    "add_volumes",
    "scenario",
    "log_worksheets",
    "impedances",
)


def is_assignment(block: Block) -> bool:
    return block.has(*_TELLING_KEYS) or block.word("type") in TYPES


def read_assignment(block: Block, class_name: str) -> Assignment:
    """`class_name` is what a wrapper calls it, if anything."""
    block.pass_over(*OUTPUT_KEYS)
    auxiliary_modes = read_auxiliary_modes(block)
    auxiliary_time = block.block("aux_transit_time", needed=not auxiliary_modes)
    own_name = block.text(block.spelling("class_name", "name"))
    return Assignment(
        prefix=block.prefix,
        class_name=class_name or own_name,
        demand=block.text("demand"),
        modes=_modes(block),
        boarding=read_boarding(block, needed=True),
        in_vehicle_factor=block.block("in_vehicle_time").value("perception_factor"),
        in_vehicle_cost=read_charge(block.block("in_vehicle_cost")),
        auxiliary_factor=auxiliary_time.value("perception_factor", needed=bool(auxiliary_time) and not auxiliary_modes),
        auxiliary_cost=read_charge(block.block("aux_transit_cost")),
        auxiliary_modes=auxiliary_modes,
        levels=_levels(block),
        choices=read_choices(block),
    )


def _modes(block: Block) -> list[str] | None:
    given = block.take("modes", needed=True)
    if given is None:
        return None
    modes = [given] if isinstance(given, str) else given
    names = [str(mode).strip() for mode in modes] if isinstance(modes, list) else []
    if not names or not all(names):
        block.refuse("modes", 'must be a list of modes such as ["b", "p"], or ["*"] for all')
        return None
    return None if any("*" in name for name in names) else names


def _levels(assignment: Block) -> list[Level]:
    blocks = assignment.blocks("journey_levels")
    levels = [
        Level(
            key=block.path,
            description=printable(block.text("description")),
            reaches_destinations=block.flag("destinations_reachable") is not False,
            transitions=_transitions(block, levels=len(blocks)),
            boarding=read_boarding(block, needed=False),
        )
        for block in blocks
    ]
    if levels and not any(level.reaches_destinations for level in levels):
        blocks[-1].refuse("destinations_reachable", "must be true on some level, or no trip can end")
    return levels


def _transitions(level: Block, *, levels: int) -> dict[str, int]:
    transitions: dict[str, int] = {}
    for rule in level.blocks("transition_rules"):
        mode = rule.text("mode")
        given = rule.value("next_journey_level")
        following = given.value if given else None
        if not isinstance(following, float) or following not in range(levels):
            rule.refuse("next_journey_level", f"must be a level from 0 to {levels - 1}")
        elif not mode or transitions.setdefault(mode, int(following)) != following:
            rule.refuse("mode", "must name a mode that has no other rule on this level")
    return transitions
