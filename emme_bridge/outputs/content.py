"""Words and figures that the workbook and the page both show."""

from typing import Any

from emme_bridge.results.result import Result

MARKS = {"pass": "✓ pass", "fail": "✗ fail", "not applicable": "– not applicable"}
GLOSSARY = {
    "Seed": (
        "The old matrix, which the adjustment starts from. 'Before' is the seed, assigned; "
        "'after' is the result, assigned."
    ),
    "Cell": "The trips from one zone to another.",
    "Segment": "One line, between two adjacent nodes. loop_idx tells apart a line's repeated runs over one link.",
    "GEH": (
        "A measure of misfit that allows for size: the root of 2 (M - C)² / (M + C), "
        "for hourly modelled and counted flows. Under 5 is good."
    ),
    "RMSE": "The root of the mean squared difference, in passengers. %RMSE is that as a share of the mean count.",
    "Left out": (
        "What the adjustment predicts for a count when it is not shown that count. Any method can meet the "
        "counts that it sees, so this is the better guide to whether the matrix has improved."
    ),
    "Out of reach": (
        "No trip that may change passes the count, so no adjustment can meet it. "
        "Check the count's place and the routes."
    ),
    "Conflicting": (
        "No matrix can meet this count along with the others. A little conflict is normal, since counts have errors."
    ),
    "Repeats": (
        "The count sees just the same trips as the one that is named, so it adds no new information about the pattern."
    ),
    "Wild": (
        "The other counts contradict it so strongly that it is likely a mistake. "
        "Method auto gives it almost no weight, unless its error is stated."
    ),
    "use, weight, error": (
        "use = no leaves a count out. weight multiplies its squared misfit. "
        "error is its standard error, in passengers or as 5%."
    ),
    "90% range": "From method auto: the true value should lie in the range 9 times in 10, if the routes are right.",
    "Trip ends": "Productions are the trips that leave a zone, and attractions those that arrive.",
    "Trip cost": "The expected minutes of a trip, with waiting, walking and boarding weighted as in the assignment.",
    "Coincidence ratio": "How far two distributions of trip length overlap, from 0 to 1.",
}
SECTOR_NOTES = {
    "given": "The sectors are those given with the scenario.",
    "coordinates": (
        "No sectors were given, so they were made from the zones' coordinates. "
        "The sheet of trip ends gives each zone's sector."
    ),
    "numbers": "No sectors were given, so the zones are grouped by their numbers.",
}


def subtitle(result: Result) -> str:
    summary = result.summary
    zones = f"{len(result.demand.zones):,} zones, {summary['counts_used']:,} count{'s' * (summary['counts_used'] != 1)}"
    return f"Method {summary['method']}. {zones}, over {summary['settings']['period_minutes']:g} minutes."


def key_figures(result: Result) -> list[tuple[str, Any, Any, str]]:
    """A name, the value before and after, and the kind of number."""
    summary = result.summary
    before, after, lengths = summary["measures"]["before"], summary["measures"]["after"], summary["trip_length"]

    def both(key: str, scale: float = 1) -> list[Any]:
        return [None if side[key] is None else side[key] * scale for side in (before, after)]

    rows: list[Any] = [
        ("Trips", *both("trips"), "whole"),
        ("Count RMSE (passengers)", *both("count_rmse"), "tenths"),
        ("Count RMSE when left out (passengers)", before["count_rmse"], summary["rmse_left_out"], "tenths"),
        ("Count RMSE as a share of the mean count", *both("count_percent_rmse", 0.01), "share"),
        ("Counts with GEH under 5", *both("geh_under_5"), "share"),
    ]
    if lengths:
        rows.append(("Mean trip cost (weighted minutes)", lengths["mean_before"], lengths["mean_after"], "tenths"))
    if summary["unassigned_trips"]:
        rows.append(("Trips with no path", summary["unassigned_trips"], summary["unassigned_trips"], "whole"))
    return rows


def remarks(result: Result) -> list[str]:
    summary = result.summary
    found = [summary["weights"], *summary["notices"]]
    if host := summary["host"]:
        agree = (
            f"our loads differ from them by an RMSE of {host['rmse']:,.1f}, "
            f"and {host['geh_under_5']:.0%} of segments are within GEH 5"
        )
        found.append(
            f"The fit is in the host's assignment, by the loads in {host['file']}. On the same matrix, {agree}."
        )
        found += ["That was with our default weights. The weights above were found to agree better."] * host["adopted"]
    if crowding := summary["crowding"]:
        found.append(f"The assignment is congested, and was solved to a gap of {crowding['gap']:.1g}.")
    return found
