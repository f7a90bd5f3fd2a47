"""The terms that the workbook and the page explain."""

from emme_bridge.results.result import AdjustmentResult

_GLOSSARY = {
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
        "What the adjustment predicts for a count when it is shown no count of that line or corridor. Any method can "
        "meet the counts that it sees, so this is the better guide to whether the matrix has improved."
    ),
    "Put down to routes": (
        "Real riders choose other lines and stops than the model's, so even the true matrix would miss the counts. "
        "Method auto learns how large that error is, and keeps it out of the matrix."
    ),
    "Suspect": (
        "A headway, running time, connector, walk link or stop that the counts suggest is coded wrongly. "
        "'Misfit removed' is the share of the squared gaps at the counts that its mending would close."
    ),
    "Strength": "How hard the counts pull on the seed: 0 leaves it as it is, and 1 is the method's own choice.",
    "Change": "In the trade-off: the trips that were added to cells or taken from them, as a share of the seed's.",
    "Explained": "A test that is missed for a reason which the counts support. acceptance.csv still calls it a fail.",
    "Binds": "A test of change that holds the matrix back under --within-guidance. It passes, at its limit.",
    "Ons, offs, load": "A line's riders who board at a stop, who alight there, and who are on board on leaving it.",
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
    "90% range": "From method auto: the true value should lie in the range 9 times in 10. It includes route error.",
    "Trip ends": "Productions are the trips that leave a zone, and attractions those that arrive.",
    "Trip cost": "The expected minutes of a trip, with waiting, walking and boarding weighted as in the assignment.",
    "Coincidence ratio": "How far two distributions of trip length overlap, from 0 to 1.",
}
_OF_A_SEED = ("Seed", "Left out", "Strength", "Change", "Explained", "Binds", "Wild", "Coincidence ratio")
_WITHOUT_A_SEED = {
    "Pattern": (
        "There was no seed, or old matrix. The run starts from a gravity model that is fitted to the counts: each "
        "zone has a size, and trips fall away with their cost. 'Before' is that pattern, assigned; 'after' is the "
        "result, assigned."
    ),
    "Decay": "How fast the trips between two zones fall away as their cost grows.",
}


def glossary_of(result: AdjustmentResult) -> dict[str, str]:
    if not result.pattern:
        return _GLOSSARY
    return _WITHOUT_A_SEED | {term: meaning for term, meaning in _GLOSSARY.items() if term not in _OF_A_SEED}
