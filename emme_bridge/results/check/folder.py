"""`check` on a scenario folder."""

import numpy as np

from emme_bridge.pipeline.doubts import doubt_counts
from emme_bridge.pipeline.method_rules import require_suitable_method
from emme_bridge.pipeline.pattern.make import with_pattern
from emme_bridge.pipeline.prepare import checked_router
from emme_bridge.pipeline.unassigned import unassigned_trips
from emme_bridge.results.check.feed import add_timetable
from emme_bridge.results.check.model import Inspection
from emme_bridge.results.check.specification import understood_in
from emme_bridge.results.provenance import weights_sentence
from emme_bridge.scenario.counts.find import refuse_unknown_headings
from emme_bridge.scenario.counts.model import Counts, is_used
from emme_bridge.scenario.counts.read import how_to_give_counts, read_counts
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.read import Opened, adjustment_of, open_for_adjustment
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.seeds import NoMatrix
from emme_bridge.scenario.specifications.apply import with_specifications
from emme_bridge.support.progress import Progress
from emme_bridge.support.threads import limited_threads
from formats.errors import InputError, Notes


def check_folder(request: Request, progress: Progress) -> Inspection:
    """If the network can be read but something else cannot, its sizes come with an `error`."""
    with progress.stage("read", "Reading the folder"):
        opened = open_for_adjustment(request, Notes())
    try:
        return _check_whole(request, opened, progress)
    except InputError as error:
        return _check_in_spite_of(error, request, opened)


def _check_whole(request: Request, opened: Opened, progress: Progress) -> Inspection:
    notes = opened.folder.notes
    with limited_threads(None) as threads:
        with progress.stage("read", "Reading the matrix and the counts"):
            scenario = adjustment_of(request, opened)
            require_suitable_method(scenario)
            router = checked_router(scenario, threads, progress)
        scenario, router = with_pattern(scenario, router, progress)
        with progress.stage("assign", "Looking for paths"):
            routing = router.route(scenario.demand.seed)

    found = _sizes_of(scenario.network, scenario.folder)
    found.zones = len(scenario.demand.zones)
    if scenario.demand.seed.any():  # With no seed and no counts, there is no pattern either.
        found.cells = int(np.count_nonzero(scenario.demand.seed))
        found.trips = float(scenario.demand.seed.sum())
        found.no_seed = None if scenario.has_seed else True
        found.unassigned_trips = unassigned_trips(scenario, routing)
    if len(scenario.counts):
        _add_counts(found, scenario.counts)
        doubt_counts(scenario, routing)
        if not is_used(scenario.counts.table).any():
            notes.warn("Each count has use = no or a weight of 0, so the folder cannot be adjusted.")
    else:
        try:
            refuse_unknown_headings(scenario.folder, scenario.settings)
        except InputError as error:
            notes.warn(str(error))
        notes.warn(
            f"The folder has no counts, so it can be assigned but not adjusted. {how_to_give_counts(scenario.folder)}."
        )
    found.weights = weights_sentence(scenario)
    found.specification = understood_in(scenario)
    found.unused_files = scenario.folder.unused()
    found.warnings = notes.warnings
    return found


def _check_in_spite_of(error: InputError, request: Request, opened: Opened) -> Inspection:
    """Of the network alone. A missing matrix is only a warning, and then the counts are read too."""
    folder, settings, network = opened
    notes = folder.notes
    found = _sizes_of(network, folder)
    if isinstance(error, NoMatrix):
        notes.warn(str(error))
        with_specifications(settings, request.specification, folder, network)
        if len(counts := read_counts(folder, settings, network, request.counts)):
            _add_counts(found, counts)
        found.unused_files = folder.unused()
    else:
        found.error = str(error)
    found.warnings = notes.warnings
    return found


def _add_counts(found: Inspection, counts: Counts) -> None:
    found.counts = len(counts)
    found.counted_boardings = counts.boardings
    found.unmatched_rows = counts.matches.unmatched_rows if counts.matches else 0
    found.understood = counts.understood or None


def _sizes_of(network: Network, folder: Folder) -> Inspection:
    found = Inspection(lines=len(network.lines), segments=len(network.segments), roles=folder.roles)
    if network.zones is not None:
        found.zones = len(network.zones)
    if network.links is not None:
        found.nodes = len(network.nodes)
        found.links = network.links
    add_timetable(found, network)
    return found
