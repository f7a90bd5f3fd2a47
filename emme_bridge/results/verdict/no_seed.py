"""What a run without a seed found, in a planner's words. Nothing changed, since there was nothing to change."""

from emme_bridge.results.change.model import Change
from emme_bridge.scenario.pattern import Pattern

_NOTABLE_SHARE = 0.005  # would be shown as 0%


def pattern_findings(pattern: Pattern, change: Change) -> list[str]:
    source = "trip costs and the counts" if pattern.has_costs else "the counts"
    findings = [
        f"There was no seed. The matrix has {change.after.trips:,.0f} trips, and starts from a pattern that was made "
        f"from {source}; 'before' is that pattern."
    ]
    if not pattern.has_costs:
        return [*findings, "A proportions table has no costs, so the pattern does not favour short trips."]
    findings += ["It has only trips that board a line.", _decay(pattern)]
    if pattern.transfers_are_learnt:
        findings.append("The counts tell how readily riders change lines.")
    if change.trip_length:
        findings.append(f"The mean trip costs {change.trip_length.mean_after:,.1f} weighted minutes.")
    return findings


def _decay(pattern: Pattern) -> str:
    rate = "trips do not fall away with their cost"
    if pattern.halving_minutes:
        rate = f"trips halve with every {pattern.halving_minutes:,.0f} weighted minutes"
    if pattern.decay_is_learnt:
        return f"The decay was learnt from the counts: {rate}."
    return (
        f"These counts say little of the decay, so it is near the usual one for a network of this size: {rate}. "
        "It shows only in ons and offs by line and direction, and there only where many lines meet or share stops."
    )


def pattern_notices(pattern: Pattern) -> list[str]:
    notices = ["With no seed there are no tests of change, and no count is left out, as the pattern has seen them all."]
    if pattern.cells < pattern.pairs:
        share = f"{pattern.sampled_share:.0%}" if pattern.sampled_share >= _NOTABLE_SHARE else "under 1%"
        notices.append(
            f"Of {pattern.pairs:,} pairs of zones that ride, the matrix has {pattern.cells:,}: the large cells, and a "
            f"sample of the small ones, which stand for the others and hold {share} of the trips. "
            "Trip ends and loads are kept; read small cells only in sums."
        )
    return notices
