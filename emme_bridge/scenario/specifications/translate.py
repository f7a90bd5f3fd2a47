"""What a specification says, under the names of our settings."""

from dataclasses import replace

from emme_bridge.scenario.settings.model import CrowdingSettings
from emme_bridge.scenario.settings.values import OWN_HEADWAY
from emme_bridge.scenario.specifications.drafts import Draft, draft
from formats.emme.specification.model import Assignment, Boarding, Charge, Congestion, Level, Value, Waiting
from formats.errors import Notes, listed

_MINUTES_PER_HOUR = 60


def assignment_draft(assignment: Assignment, file: str, notes: Notes) -> Draft:
    """The keys under [assignment]."""
    top, choices = assignment.boarding, assignment.choices
    values = _boarding(top) | modes_draft(assignment)
    if values.get("effective_headway") == Value(OWN_HEADWAY, ""):
        del values["effective_headway"]
    values |= draft(
        headway_cap=cap_of(top.waiting),
        in_vehicle_weight=assignment.in_vehicle_factor,
        ride_fare=_fare([assignment.in_vehicle_cost]) or None,
        walk_weight=assignment.auxiliary_factor,
        walk_fare=_fare([assignment.auxiliary_cost]) or None,
        by_mode=_by_mode(assignment, file, notes) or None,
        consider_total_impedance=choices.total_impedance,
        connector_to_connector=choices.connector_ban,
    )
    if logit := choices.connector_logit:
        values |= draft(connector_logit=logit.scale, connector_truncation=logit.truncation)
    if assignment.levels:
        levels = [_level(level, top, file, notes) for level in assignment.levels]
        values["levels"] = Value(levels, f"{assignment.prefix}journey_levels")
    return values


def modes_draft(assignment: Assignment) -> Draft:
    return draft(modes=assignment.modes and Value(assignment.modes, f"{assignment.prefix}modes"))


def cap_of(waiting: Waiting | None) -> Value | None:
    """Effective headways that are a number."""
    if waiting and waiting.headways and isinstance(waiting.headways.value, float):
        return waiting.headways
    return None


def _boarding(boarding: Boarding) -> Draft:
    values: Draft = {}
    if waiting := boarding.waiting:
        values |= draft(
            wait_factor=waiting.fraction,
            wait_weight=waiting.factor,
            wait_spread=waiting.spread,
            effective_headway=None if cap_of(waiting) else waiting.headways,
        )
    if boarding.time is not None:
        values |= _boarding_time(boarding.time)
    if boarding.cost is not None:
        values["boarding_fare"] = _fare(boarding.cost)
    return values


def _boarding_time(slots: list[Charge]) -> Draft:
    if len(slots) == 1:
        return draft(boarding_minutes=slots[0].penalty or 0, boarding_weight=slots[0].factor)
    return {"boarding_minutes": _fare(slots), "boarding_weight": 1}


def _fare(charges: list[Charge]) -> list[Draft] | int:
    return [draft(amount=charge.penalty, weight=charge.factor) for charge in charges if not charge.is_free] or 0


def _level(level: Level, top: Boarding, file: str, notes: Notes) -> Draft:
    """Our levels override key by key, and Modeller's block by block. So a block states even what it leaves out."""
    own = level.boarding
    values = draft(name=level.description, may_end=level.reaches_destinations, next=level.transitions)
    if own.waiting:
        values |= {"wait_spread": 1, "effective_headway": OWN_HEADWAY}
        cap = cap_of(own.waiting) or cap_of(top.waiting)
        if cap and cap_of(own.waiting) != cap_of(top.waiting):
            notes.warn(
                f"{file}: {level.key}.waiting_time.effective_headways differs from the top level's, and one of them "
                "is a number. A number caps headways on every level or on none, so only the top level's is used."
            )
    if own.time is not None:
        values["boarding_weight"] = 1
    for key, own_slots, top_slots in (("boarding_time", own.time, top.time), ("boarding_cost", own.cost, top.cost)):
        if own_slots is not None and any(not slot.is_free and slot not in own_slots for slot in top_slots or []):
            notes.assume(f"{file}, {level.key}.{key}", "a level's block takes the place of the whole top-level block.")
    return values | _boarding(own)


def _by_mode(assignment: Assignment, file: str, notes: Notes) -> Draft:
    modes = assignment.auxiliary_modes
    factor, cost = assignment.auxiliary_factor, assignment.auxiliary_cost
    if any(
        (factor and mode.time_factor != factor) or not (cost.is_free or mode.cost == cost) for mode in modes.values()
    ):
        rule = "a mode's own entry takes the place of aux_transit_time and aux_transit_cost."
        notes.assume(f"{file}, {assignment.prefix}aux_transit_by_mode", rule)
    return {
        name: draft(walk_minutes=mode.time, walk_weight=mode.time_factor, walk_fare=_fare([mode.cost]))
        for name, mode in modes.items()
    }


def crowding_draft(congestion: Congestion, file: str, notes: Notes) -> Draft:
    """The keys under [crowding]."""
    period, gap, iterations = congestion.period_hours, congestion.relative_gap, congestion.max_iterations
    if period and isinstance(period.value, float) and period.value > 0:
        period = replace(period, value=period.value * _MINUTES_PER_HOUR)
    unused = [congestion.normalized_gap]
    if gap and gap.value == 0:  # It switches that criterion off.
        unused, gap = [*unused, gap], None
    # EMME accepts whatever its last iteration gives, but a run of ours that stops short has not converged.
    most = CrowdingSettings().max_assignments
    if iterations and isinstance(iterations.value, float) and 0 <= iterations.value < most:
        unused, iterations = [*unused, iterations], None
    if keys := [value.key for value in unused if value]:
        notes.warn(
            f"{file}: our congested assignment does not stop by {listed(keys)}. It goes on until it reaches its "
            "relative gap. [crowding] gap and max_assignments change that."
        )
    return draft(
        enabled=True,
        weigh_delay=True,
        function=congestion.function,
        weight=congestion.weight,
        exponent=congestion.exponent,
        capacity_minutes=period,
        gap=gap,
        max_assignments=iterations,
    )
