"""The network that a job runs on, and the settings as it leaves them. Only a feed has a say in either."""

from dataclasses import replace

import numpy as np

from emme_bridge.scenario.counts.counted_routes import counted_routes
from emme_bridge.scenario.counts.model import Counts
from emme_bridge.scenario.counts.read import read_counts
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network, Timetable
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.model import Settings
from formats.errors import Notes, counted, listed
from formats.matrices.zone_ids import ZoneIds


def network_to_run(folder: Folder, settings: Settings, request: Request) -> tuple[Network, Settings]:
    network = read_network(folder, settings, folder.notes)
    if not network.timetable:
        return network, settings
    settings = _as_chosen(settings, network.timetable)
    if settings.adjustment.no_seed:
        with folder.notes.unheard():  # The counts are read again, on the network that results.
            counts = read_counts(folder, settings, network, request.counts)
        if not settings.gtfs.only_routes and not _has_totals(folder, settings):
            network = _of_counted_routes(network, counts, folder.notes)
        network = _with_ids_of_counts(network, counts)
    return network, settings


def _as_chosen(settings: Settings, timetable: Timetable) -> Settings:
    """With the date and the length of the period, which a feed may have supplied."""
    gtfs = settings.gtfs.model_copy(update={"date": timetable.day.isoformat()})
    return settings.model_copy(update={"gtfs": gtfs, "period_minutes": float(timetable.period.minutes)})


def _has_totals(folder: Folder, settings: Settings) -> bool:
    """They are of the riders of all routes."""
    controls = settings.controls
    stated = controls.productions or controls.attractions or controls.total or controls.sector_totals
    return bool(stated or folder.tables("trip ends") or folder.tables("sector totals"))


def _of_counted_routes(network: Network, counts: Counts, notes: Notes) -> Network:
    """With no seed, nothing tells of the riders of a route that has no counts."""
    assert network.timetable
    is_counted = counted_routes(counts, network)
    lines = network.lines[~is_counted[network.lines["route"]]]
    if lines.empty or len(lines) == len(network.lines):
        return network
    names = network.timetable.routes["label"].to_numpy()[lines["route"].unique()]
    notes.warn(
        f"With no seed, the matrix is of the riders of the counted routes. So those with no counts are left out "
        f"({counted(len(names), 'route')}): {listed(names)}. "
        'To keep them, set [gtfs] only_routes = "*".'
    )
    return network.timetable.with_only(is_counted)


def _with_ids_of_counts(network: Network, counts: Counts) -> Network:
    """Where each station has one stop, and the counts go by those stops' ids, so do the zones."""
    timetable, ids = network.timetable, network.zone_ids
    if not timetable or not ids or timetable.has_own_zones or not counts.matches:
        return network
    lone = timetable.stops.drop_duplicates("station_index", keep=False)
    if 2 * lone["id"].isin(counts.matches.stops["stop"]).sum() <= len(ids.ids):
        return network
    own = {timetable.zone_by_id[text]: text for text in lone["shown_id"]}
    shown = [own.get(number, text) for number, text in zip(ids.numbers.tolist(), ids.ids, strict=True)]
    return replace(network, zone_ids=ZoneIds(ids.numbers, np.array(shown, object), ids.names))
