"""The keys of a specification that say what a trip costs."""

from formats.emme.specification.block import Block
from formats.emme.specification.model import AuxiliaryMode, Boarding, Charge, Waiting

_GLOBAL = "global"
_SLOTS = (_GLOBAL, "at_nodes", "on_lines", "on_segments")


def read_boarding(owner: Block, *, needed: bool) -> Boarding:
    """Of the whole assignment, for which Modeller has `needed` blocks, or of one journey level."""
    return Boarding(
        waiting=_waiting(owner.block("waiting_time", needed=needed)),
        time=_slots(owner.block("boarding_time", needed=needed)),
        cost=_slots(owner.block("boarding_cost")),
    )


def _waiting(block: Block) -> Waiting | None:
    if not block:
        return None
    return Waiting(
        fraction=block.value("headway_fraction", needed=True),
        factor=block.value("perception_factor", needed=True),
        spread=block.value("spread_factor"),
        headways=block.value("effective_headways"),
    )


def _slots(block: Block) -> list[Charge] | None:
    """A standard assignment has no slots: its block is the one charge."""
    if not block:
        return None
    charges = [read_charge(block.block(slot), is_global=slot == _GLOBAL) for slot in _SLOTS]
    charges.append(read_charge(block, is_global=True))
    return [charge for charge in charges if charge.penalty or charge.factor]


def read_charge(
    block: Block, penalty: str = "penalty", factor: str = "perception_factor", *, is_global: bool = False
) -> Charge:
    amount = block.value(penalty)
    is_free = Charge(amount, None).is_free
    return Charge(amount, block.value(factor, needed=not is_free), is_global=is_global)


def read_auxiliary_modes(assignment: Block) -> dict[str, AuxiliaryMode]:
    modes = {}
    for block in assignment.blocks("aux_transit_by_mode"):
        mode = block.text("mode")
        if not mode or mode in modes:
            block.refuse("mode", "must name a mode that has no other entry")
        time = block.value("time")
        if time and not isinstance(time.value, str):
            block.refuse("time", 'must be null, or a link attribute such as "@name"')
        modes[mode] = AuxiliaryMode(
            time=time,
            time_factor=block.value("time_perception_factor", needed=True),
            cost=read_charge(block, "cost", "cost_perception_factor"),
        )
    return modes
