"""The record of the pattern that stands in for a seed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pattern:
    """The names are keys in summary.json."""

    has_costs: bool  # A proportions table has none, so there is no decay.
    decay_is_learnt: bool  # The counts tell how trips fall away with their cost. Otherwise it is the usual.
    transfers_are_learnt: bool  # the same, for how readily riders change lines
    halving_minutes: float | None  # the extra cost that halves the trips; None where they do not fall
    offs_over_ons: float  # of the counts, where both are of the same riders; otherwise 1
    pairs: int  # of zones, between which riders board a line
    cells: int  # how many of those the matrix has
    sampled_share: float  # of the trips, those in cells that stand for others too
