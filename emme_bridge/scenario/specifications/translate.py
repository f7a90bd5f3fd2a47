"""What a specification says, under the names of our settings."""

from dataclasses import replace

from emme_bridge.scenario.settings.assignment import SPREAD_RULE
from emme_bridge.scenario.settings.model import CrowdingSettings
from emme_bridge.scenario.settings.values import OWN_HEADWAY
from emme_bridge.scenario.specifications.drafts import Draft, draft
from formats.emme.specification.model import Assignment, Boarding, Charge, Congestion, Level, Value, Waiting
from formats.errors import Notes, listed

_MINUTES_PER_HOUR = 60


def assignment_draft(assignment: Assignment, file: str, notes: Notes) -> Draft:
    """The keys under [assignment]."""
    top, choices = assignment.boarding, assignment.choices
    values = _boarding(top, file, notes) | modes_draft(assignment)
    if values.get("effective_headway") == Value(OWN_HEADWAY, ""):
        del values["effective_headway"]
    values |= draft(
        headway_cap=cap_of(top.waiting),
        in_vehicle_weight=assignment.in_vehicle_factor,
        ride_fare=_fare([assignment.in_vehicle_cost]) or None,
        walk_weight=assignment.auxiliary_factor,
        walk_fare=_fare([assignment.auxiliary_cost]) or None,
        fare_weight=_common_factor(_fares_of(assignment)),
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


def wait_weight_draft(waiting: Waiting, file: str, notes: Notes) -> Draft:
    """Two numbers become one weight, so that a `wait_weight` in the settings takes the place of both."""
    spread = waiting.spread
    if not spread or spread.value == 1:
        return draft(wait_weight=waiting.factor)
    weight = waiting.factor or Value(1.0, spread.key)
    if not isinstance(spread.value, float) or not isinstance(weight.value, float) or spread.value < 0:
        return draft(wait_weight=waiting.factor, wait_spread=spread)
    notes.assume(file, SPREAD_RULE)
    return {"wait_weight": replace(weight, value=weight.value * spread.value)}


def _boarding(boarding: Boarding, file: str, notes: Notes) -> Draft:
    values: Draft = {}
    if waiting := boarding.waiting:
        values |= draft(wait_factor=waiting.fraction, effective_headway=None if cap_of(waiting) else waiting.headways)
        values |= wait_weight_draft(waiting, file, notes)
    if boarding.time is not None:
        values |= _boarding_time(boarding.time)
    if boarding.cost is not None:
        values["boarding_fare"] = _fare(boarding.cost)
    return values


def _boarding_time(slots: list[Charge]) -> Draft:
    if len(slots) == 1:
        return draft(boarding_minutes=slots[0].penalty or 0, boarding_weight=slots[0].factor)
    return {"boarding_minutes": _fare(slots), "boarding_weight": _common_factor(slots) or 1}


def _fares_of(assignment: Assignment) -> list[Charge]:
    boardings = [assignment.boarding, *(level.boarding for level in assignment.levels)]
    by_mode = [mode.cost for mode in assignment.auxiliary_modes.values()]
    slots = [slot for boarding in boardings for slot in boarding.cost or []]
    return [*slots, assignment.in_vehicle_cost, assignment.auxiliary_cost, *by_mode]


def _common_factor(charges: list[Charge]) -> Value | None:
    """The number that weighs them all, if one does. An amount in the user's settings then takes it too."""
    factors = {charge.factor for charge in charges if not charge.is_free}
    factor = factors.pop() if len(factors) == 1 else None
    return factor if factor and isinstance(factor.value, float) else None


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
    if own.cost is not None and any(not slot.is_free and slot not in own.cost for slot in top.cost or []):
        rule = "a level's block takes the place of the whole top-level block."
        notes.assume(f"{file}, {level.key}.boarding_cost", rule)
    return values | _boarding(own, file, notes)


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
