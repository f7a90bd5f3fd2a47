"""From an operator's stops and their places to counts. Stops that share a place add up to one count."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.counts.kinds import KIND_BY_NAME, SEGMENT, CountKind
from emme_bridge.scenario.counts.loads import own_loads
from emme_bridge.scenario.counts.model import COUNT_KEY, CountRow, Counts, Place
from emme_bridge.scenario.counts.modes import LineModes
from emme_bridge.scenario.counts.own_names import by_own_names
from emme_bridge.scenario.counts.sharing import shared_counts
from emme_bridge.scenario.counts.visits import Visits
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import ALL_VISITS, WHOLE_LINE
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.stated_errors import insisted_error
from formats.arrays import Flags, Ints, Objects
from formats.errors import BadValue, InputError, Notes, counted
from formats.ridership.coded import first_rows
from formats.ridership.headings import LOAD
from formats.ridership.read import Ridership
from solvers.arrays import sums_by
from solvers.assignment.routes import LOAD_KINDS

_ABOVE_INSISTED = 1.1  # Days that happen to agree must not make a count one that is insisted on.
_NO_SEGMENT = -1


@dataclass(frozen=True)
class PlacedTable:
    ridership: Ridership
    places: pd.DataFrame  # as a Placement has them
    network: Network
    visits: Visits
    lookup: Lookup
    notes: Notes

    def counts(self) -> list[Counts]:
        """Of each kind."""
        return [self._of_kind(name) for name in self.ridership.counts]

    def _of_kind(self, name: str) -> Counts:
        ridership = self.ridership
        kind = SEGMENT if name == LOAD else KIND_BY_NAME[name]
        values = ridership.counts[name]
        is_counted = ~np.isnan(values)
        found = self._of_modes(self.visits.segments_of(self.places, kind.end or "inode"))
        if name == LOAD:
            found = found[found["node"] != WHOLE_LINE]
            is_counted &= own_loads(ridership, found, self.notes)
        found = found[is_counted[found["stop"]]]
        is_counted[found["stop"]] = False
        at_ends = self.places[is_counted[self.places["stop"]]]
        if ridership.is_plain and name != LOAD:  # They stay, and are reported as out of reach.
            found = pd.concat([found, at_ends.assign(segment=_NO_SEGMENT)])
        elif name != LOAD:
            self._warn_of_ends(name, at_ends["stop"].unique())

        found = found.iloc[np.lexsort((found["segment"], found["stop"]))]
        found = found.assign(count=shared_counts(found, ridership.stops))
        stops = found[["stop", "count"]].drop_duplicates("stop")
        self._doubt_other_days(stops["stop"].to_numpy(), stops["count"].to_numpy())
        if name == LOAD:  # Of several stops at one node, the last has the load on leaving it.
            own = ridership.stops[["route", "direction", "sequence"]].iloc[stops["stop"]].set_axis(stops.index)
            ordered = stops.join(own).sort_values(["sequence", "stop"])
            stops = ordered.drop_duplicates(["count", "route", "direction"], keep="last")
        return self._counts(kind, name, stops["stop"].to_numpy(), stops["count"].to_numpy(), found)

    def _of_modes(self, found: pd.DataFrame) -> pd.DataFrame:
        """Of a stop with a mode, only the segments of that mode."""
        stops = self.ridership.stops
        modes = LineModes(self.network.lines, self.notes)
        line_of = self.network.segments["line_index"].to_numpy()
        keep = np.ones(len(found), bool)
        with_mode = found[stops["mode"].to_numpy()[found["stop"]] != ""]
        for stop, segments in with_mode.groupby("stop")["segment"]:
            place = Place("", None, [], [], loop_idx=0, mode=stops["mode"][stop], file=self.ridership.name)
            try:
                keep[segments.index] = segments.isin(modes.segments_of(place, segments.tolist(), line_of))
            except BadValue as error:
                raise InputError(f"{self.ridership.name}, row {stops['row'][stop]}: {error}") from None
        return found[keep]

    def _warn_of_ends(self, name: str, stops: Ints) -> None:
        values = self.ridership.counts[name][stops]
        if values.sum() > 0:
            row = self.ridership.stops["row"].iat[stops[np.argmax(values)]]
            end = "end" if KIND_BY_NAME[name].end == "inode" else "start"
            self.notes.warn(
                f"{self.ridership.name}, row {row}: has {name} where its lines {end}, which no trip can make. "
                f"They are not used ({values.sum():,.1f} at {counted(int((values > 0).sum()), 'such stop')})."
            )

    def _doubt_other_days(self, stop: Ints, number: Ints) -> None:
        """Stops that add up, but were never counted on one day, may be one stop whose id or name has changed."""
        is_shared = np.bincount(number)[number] > 1
        stops = self.ridership.stops.iloc[stop[is_shared]].assign(count=number[is_shared])
        days = stops.groupby(["count", "route", "direction"]).agg({"first_day": "max", "last_day": "min", "row": "max"})
        if len(rows := days["row"][days["first_day"] > days["last_day"]]):
            self.notes.doubt(
                f"{self.ridership.name}, row {rows.iloc[0]}: adds up with another stop at its node that was counted "
                "on other days. If they are one stop, give them one id and name, so that they give their mean."
            )

    def _counts(self, kind: CountKind, name: str, stop: Ints, number: Ints, found: pd.DataFrame) -> Counts:
        """The stops at the positions `stop` add up to the counts with their `number`, which `found` has too."""
        ridership = self.ridership
        first = ridership.stops.iloc[stop[first_rows(number)]].reset_index(drop=True)
        values = sums_by(number, ridership.counts[name][stop])
        variances = pd.Series(ridership.variances[name][stop]).groupby(number).sum(min_count=1).to_numpy()
        errors = np.maximum(np.sqrt(variances), _ABOVE_INSISTED * insisted_error(values))

        found_places = self._places(kind, found)
        places = by_own_names(found_places, self.lookup)
        if ridership.is_plain and kind is not SEGMENT:
            places = self._as_written(places, found_places, first[np.bincount(number) == 1])
        of = places["of"].to_numpy()
        if self.lookup.feed:  # A table may have only ids.
            names = found_places.drop_duplicates("of").set_index("of")["inode"].map(self.lookup.feed.stop_names)
            first["stop_name"] = first["stop_name"].where(first["stop_name"] != "", names.fillna(""))
        groups = _group_names(name, first, is_group=np.bincount(of) > 1)
        places = places.assign(type=kind.name, mode=first["mode"].to_numpy()[of], group=groups[of])
        is_member = places["of"].duplicated()
        table = places[~is_member].sort_values("of", ignore_index=True)
        table = table.assign(count=values, weight=np.nan, error=errors, standard_error=errors, use=True)

        segments = len(self.network.segments)
        seen = found[found["segment"] != _NO_SEGMENT]
        loads = (seen["count"].to_numpy(), kind.load * segments + seen["segment"].to_numpy())
        observed = sparse.csr_matrix((np.ones(len(seen)), loads), (len(values), LOAD_KINDS * segments))
        return Counts(
            table=table.assign(file=ridership.name, row=first["row"])[[field.name for field in fields(CountRow)]],
            members=places[is_member][[*COUNT_KEY, "of"]],
            observed=observed.sign(),
        )

    def _places(self, kind: CountKind, found: pd.DataFrame) -> pd.DataFrame:
        """Those of each count, as our own form gives them. A load, or one visit of several, needs its segment."""
        segments = self.network.segments[["line_index", "inode", "jnode", "loop_idx"]].to_numpy()[found["segment"]]
        number = found["count"].to_numpy()
        is_of_a_visit = np.bincount(number, found["visit"] != ALL_VISITS)[number] > 0
        by_segment = (is_of_a_visit | (kind is SEGMENT)) & (found["segment"].to_numpy() != _NO_SEGMENT)
        as_found = np.column_stack([found["line"], found["node"], np.zeros((len(found), 2), np.int64)])
        line, inode, jnode, loop_idx = np.where(by_segment[:, None], segments, as_found).T
        places = pd.DataFrame({"of": number, "line": line, "inode": inode, "jnode": jnode, "loop_idx": loop_idx})
        places = places.drop_duplicates(ignore_index=True)
        names = np.append(self.network.lines["line"].to_numpy(object), "")  # The last is that of ALL_LINES.
        return places.assign(line=pd.Series(names[places["line"]], dtype=object))

    def _as_written(self, places: pd.DataFrame, found: pd.DataFrame, lone: pd.DataFrame) -> pd.DataFrame:
        """Our own form takes a lookup table's ids too. A plain table keeps them, and so has no groups.

        `found` are the places in the network's terms, and `lone` has the stop of each count that has only one.
        """
        written = found[found["jnode"] == 0].join(lone[["route", "stop"]], on="of", how="inner")
        for ours, theirs, known in (("line", "route", self.lookup.routes), ("inode", "stop", self.lookup.stops)):
            if known:
                pairs = zip(written[ours], written[theirs], strict=True)
                is_known = pd.Series([own in known.get(name, ()) for own, name in pairs], written.index, bool)
                rows = written[is_known.groupby(written["of"]).transform("all")]
                places = places.astype({ours: object})
                places.loc[rows.index, ours] = rows[theirs]
        return places.drop_duplicates(ignore_index=True) if self.lookup.routes or self.lookup.stops else places


def _group_names(name: str, first: pd.DataFrame, is_group: Flags) -> Objects:
    """For the counts of several places, from the first stop of each. "" for the others."""
    names = np.full(len(first), "", object)
    taken = set()
    columns = [first[column][is_group].tolist() for column in ("route", "direction", "stop_name", "stop", "row")]
    for k, route, direction, stop_name, stop, row in zip(np.flatnonzero(is_group), *columns, strict=True):
        group = " ".join(filter(None, (name, route, direction, stop_name or stop)))
        names[k] = f"{group}, row {row}" if group in taken else group
        taken.add(group)
    return names
