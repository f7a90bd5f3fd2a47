"""From the folder's feeds to the network of one date and period."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.gtfs.centroids import read_centroids
from emme_bridge.scenario.network.gtfs.globe import metres_between, points_of
from emme_bridge.scenario.network.gtfs.names import line_names, route_labels, routes_named
from emme_bridge.scenario.network.gtfs.numbering import Nodes, nodes_of
from emme_bridge.scenario.network.gtfs.patterns import Patterns, patterns_of
from emme_bridge.scenario.network.gtfs.places import label_of, places_of, with_guessed_positions
from emme_bridge.scenario.network.gtfs.walks import changes_between, transfers_of
from emme_bridge.scenario.network.gtfs.when import day_in_words, day_of, departures_in, period_of
from emme_bridge.scenario.network.gtfs.zones import Zones, connectors, station_links, station_zones
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network, Timetable, with_loop_idx
from emme_bridge.scenario.network.plain_service import WALK, PlainService
from emme_bridge.scenario.settings.model import GtfsSettings, Settings
from formats import size_limits
from formats.arrays import Flags, Ints
from formats.errors import InputError, Notes, listed, shown
from formats.gtfs.feed import read_feed
from formats.gtfs.files import RIDERSHIP_FILES, FeedFiles, require_unpackable_feeds
from formats.matrices.zone_ids import ZoneIds
from formats.tables.clock import Period

_KILOMETRE = 1000


def read_feed_network(folder: Folder, settings: Settings, notes: Notes) -> Network:
    feeds = folder.take_feeds()
    return network_of_feeds(feeds, folder, settings, centroids=read_centroids(folder))


def network_of_feeds(files: list[FeedFiles], folder: Folder, settings: Settings, *, centroids: Zones | None) -> Network:
    notes = folder.notes
    require_unpackable_feeds(files)
    feeds = [read_feed(each) for each in files]
    for packed in (each.files[name] for each in files for name in RIDERSHIP_FILES if name in each.files):
        notes.warn(f"{packed.name}: has counts, but is not read within the feed. To use it, unpack it beside the zip.")
    day = day_of(feeds, settings, notes)
    period = period_of(feeds, day, settings, notes)
    places = places_of(feeds, notes)
    patterns = patterns_of(feeds, departures_in(feeds, day, period, notes), places, notes)
    size_limits.require(files[0].name, len(patterns.segments), size_limits.MAX_SEGMENTS, "segments")

    routes = pd.concat([feed.routes.assign(feed=label_of(feed, feeds)) for feed in feeds], ignore_index=True)
    routes["label"] = route_labels(routes, in_use=routes.index.isin(patterns.lines["route"]))
    patterns.lines["line"] = pd.Series(line_names(patterns.lines, routes["label"]), dtype=object)
    zones = centroids or station_zones(places.table)
    folder.zone_numbers.update(zones.number_by_id)
    parts = _Parts(
        folder=folder,
        settings=settings.gtfs,
        name=listed(each.name for each in files),
        day=day,
        period=period,
        places=places.table,
        transfers=transfers_of(feeds, places),
        routes=routes,
        patterns=patterns,
        zones=zones,
        nodes=nodes_of(places.table, zones.table["number"].to_numpy()),
    )
    return parts.network(routes_named(settings.gtfs.only_routes, routes))


@dataclass(frozen=True)
class _Parts:
    """Of all the routes. A network is made of some."""

    folder: Folder
    settings: GtfsSettings
    name: str
    day: datetime.date
    period: Period
    places: pd.DataFrame
    transfers: pd.DataFrame
    routes: pd.DataFrame
    patterns: Patterns
    zones: Zones
    nodes: Nodes

    def network(self, routes: Flags) -> Network:
        notes = self.folder.notes
        patterns = self.patterns.only(routes[self.patterns.lines["route"]]).in_order()
        if not len(patterns.lines):
            raise InputError(
                f"{self.name}: no trip of the chosen routes goes from one stop to another on {day_in_words(self.day)}, "
                f"{self.period.text}. Check [gtfs] only_routes and date, and the period."
            )
        tails, heads = patterns.segments["tail"].to_numpy(), patterns.segments["head"].to_numpy()
        stops = np.union1d(tails, heads)
        drawn = with_guessed_positions(self.places, tails, heads, notes)
        lines = self._lines(patterns)
        segments = self._segments(patterns, drawn)
        zones = self._zones_in_use(stops, drawn)
        walks = self._walks(patterns, stops)
        service = PlainService(
            lines=lines,
            segments=segments,
            walks=walks,
            attributes=Attributes(self.folder, LineNames(lines["line"], notes), notes),
            notes=notes,
        )
        idle = self.zones.table[~self.zones.table["number"].isin(zones["number"])]
        timetable = Timetable(
            day=self.day,
            period=self.period,
            stops=self._stops(stops),
            routes=self.routes,
            with_only=lambda chosen: self.network(routes & chosen),
            zone_by_id=self.zones.number_by_id,
            idle_zones=_ids_of(idle),
            idle_places=idle[["name", "lon", "lat"]],
            has_own_zones=self.zones.file is not None,
        )
        network = service.network("gtfs", self._nodes(stops, drawn, zones))
        return replace(network, zones=zones["number"].to_numpy(), zone_ids=_ids_of(zones), timetable=timetable)

    def _lines(self, patterns: Patterns) -> pd.DataFrame:
        lines = patterns.lines
        mode = self.routes["mode"].to_numpy()[lines["route"]]
        if unknown := set(self.settings.capacity) - set(self.routes["mode"]):
            modes = listed(self.routes["mode"].unique())
            raise InputError(f"[gtfs] capacity names mode {shown(min(unknown))}, but the modes are {modes}.")
        capacity = np.array([self.settings.capacity.get(name, np.nan) for name in mode])
        names = self.places["name"].to_numpy()[self.places["station"]]
        ends = patterns.segments.groupby("line_index").agg(first=("tail", "first"), last=("head", "last"))
        return lines.assign(
            mode=pd.Series(mode, dtype=object),
            headway=self.period.minutes / lines["trips"],
            seated=capacity,
            total=capacity,
            description=pd.Series(names[ends["first"]] + " - " + names[ends["last"]], dtype=object),
        )

    def _segments(self, patterns: Patterns, drawn: pd.DataFrame) -> pd.DataFrame:
        own, points = patterns.segments, points_of(drawn)
        segments = own.drop(columns=["tail", "head"]).assign(
            line=pd.Series(patterns.lines["line"].to_numpy()[own["line_index"]], dtype=object),
            inode=self.nodes.boarding[own["tail"]],
            jnode=self.nodes.boarding[own["head"]],
            arrival=self.nodes.arrival[own["head"]],
            after_layover=False,
            length=np.nan_to_num(metres_between(points[own["tail"]], points[own["head"]])) / _KILOMETRE,
        )
        return with_loop_idx(segments)

    def _zones_in_use(self, stops: Ints, drawn: pd.DataFrame) -> pd.DataFrame:
        zones = self.zones.table
        if self.zones.file:
            return zones
        zones = zones[zones["place"].isin(self.places["station"].iloc[stops])]
        return zones.assign(**{column: drawn[column].to_numpy()[zones["place"]] for column in ("lon", "lat")})

    def _walks(self, patterns: Patterns, stops: Ints) -> pd.DataFrame:
        nodes = self.nodes
        changes = changes_between(stops, self.places, self.transfers, self.settings)
        changes = changes.assign(
            inode=nodes.arrival[changes["start"]], jnode=nodes.boarding[changes["end"]], penalty=0.0
        )
        if self.zones.file:
            links = connectors(patterns.segments, self.places, self.zones, nodes, self.settings, self.folder.notes)
        else:
            links = station_links(stops, self.places, self.zones, nodes)
        walks = pd.concat([links, changes[links.columns]], ignore_index=True)
        return walks.assign(mode=WALK, length=walks.pop("metres") / _KILOMETRE)

    def _nodes(self, stops: Ints, drawn: pd.DataFrame, zones: pd.DataFrame) -> pd.DataFrame:
        own = drawn.iloc[stops]
        parts = [
            zones.assign(node=zones["number"]),
            own.assign(node=self.nodes.boarding[stops]),
            own.assign(node=self.nodes.arrival[stops], name=""),
        ]
        nodes = pd.concat([part[["node", "lon", "lat", "name"]] for part in parts], ignore_index=True)
        return nodes.set_axis(["node", "x", "y", "label"], axis=1).astype({"label": object})

    def _stops(self, stops: Ints) -> pd.DataFrame:
        own = self.places.iloc[stops].reset_index(drop=True)
        station = self.places.iloc[own["station"]].reset_index(drop=True)
        return own[["id", "shown_id", "code", "name"]].assign(
            node=self.nodes.boarding[stops],
            station=station["id"],
            station_code=station["code"],
            station_name=station["name"],
            station_index=own["station"],
        )


def _ids_of(zones: pd.DataFrame) -> ZoneIds:
    return ZoneIds.of(zones["number"].to_numpy(), zones["id"], zones["name"])
