"""The record of how far the matrix moved from its seed."""

from dataclasses import dataclass

from emme_bridge.pipeline.run import Run
from emme_bridge.results.change.trip_lengths import TripLengthChange
from emme_bridge.scenario.controls.sectors import SectorSource
from emme_bridge.support import measures
from emme_bridge.support.measures import ChangeMeasures


@dataclass(frozen=True)
class Change:
    before: ChangeMeasures  # of the seed against itself
    after: ChangeMeasures
    trip_length: TripLengthChange | None  # None where the trips' costs are not known
    sector_source: SectorSource


def change_of(run: Run, trip_length: TripLengthChange | None) -> Change:
    demand = run.scenario.demand
    return Change(
        before=measures.of_change(demand.seed, demand.seed, len(demand.zones)),
        after=measures.of_change(run.trips, demand.seed, len(demand.zones)),
        trip_length=trip_length,
        sector_source=run.scenario.sectors.source,
    )
