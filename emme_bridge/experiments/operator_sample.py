"""The sample of an operator's table: the small town, with ridership by the operator's own routes and stops."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from emme_bridge.api import assign
from emme_bridge.experiments.city import SMALL, City, make_city
from emme_bridge.experiments.city_demand import out_of_date
from emme_bridge.experiments.export import write_demand, write_emme_network, write_table, write_text
from emme_bridge.experiments.operator_stops import CRS, operator_stops, projected, with_degrees

_SCATTER = 12.0  # metres
_NOISE = 0.05  # of ons and offs, as a share
_FIRST_STOP_ID = 4001
_STREETS = ("Ash", "Birch", "Cedar", "Elm", "Fir", "Maple", "Oak", "Pine")  # from west to east
_AVENUES = ("1st", "2nd", "3rd", "4th", "5th", "6th", "7th", "8th")  # from south to north
_NEW_STOP_RIDERS = 12
_NEW_STOP_METRES = 900.0  # beyond the town's edge
_COLUMNS = {
    "route": "Route", "direction": "Direction", "period": "Period", "sequence": "Stop Sequence", "id": "Stop ID",
    "name": "Stop Name", "lat": "Latitude", "lon": "Longitude", "ons": "Ons", "offs": "Offs", "load": "Load",
}  # fmt: skip


def write_operator_sample(folder: Path, settings: list[str]) -> None:
    """`settings` are the lines of those by which its riders travel."""
    town = make_city(SMALL)
    city = projected(town)
    rng = np.random.default_rng(2)
    matrix = folder / "demand.311"
    write_emme_network(city, folder)
    write_text(folder / "emme-bridge.toml", settings)

    stops = _with_new_stop(_named(operator_stops(city, _SCATTER, rng), city), city)
    homeward = replace(city.demand, origins=city.demand.destinations, destinations=city.demand.origins)
    periods = []
    for period, demand in {"AM": city.demand, "PM": homeward}.items():
        write_demand(matrix, demand)
        periods.append(_with_riders(stops, assign(folder, matrix=matrix).segments, rng).assign(period=period))
    write_table(folder / "ridership.csv", pd.concat(periods)[list(_COLUMNS)].rename(columns=_COLUMNS))

    write_demand(matrix, out_of_date(city.demand, town.zone_coordinates, "growth", rng))
    block = ["[[counts]]", 'file = "ridership.csv"', 'where = { Period = "AM" }']
    write_text(folder / "emme-bridge.toml", [*settings, "", "[files]", f'crs = "{CRS}"', "", *block])


def _named(stops: pd.DataFrame, city: City) -> pd.DataFrame:
    """Each side of the street has its own id. The junctions are numbered street by street."""
    junction = stops["node"] - city.nodes["node"][~city.nodes["centroid"]].min()
    street, avenue = np.divmod(junction.to_numpy(), len(_AVENUES))
    return stops.assign(
        id=_FIRST_STOP_ID + 2 * junction + (stops["way"] == "b"),
        name=[f"{_STREETS[i]} St & {_AVENUES[j]} Ave" for i, j in zip(street, avenue, strict=True)],
        direction=np.where(stops["direction"] == 0, "Outbound", "Inbound"),
    )


def _with_new_stop(stops: pd.DataFrame, city: City) -> pd.DataFrame:
    """The route that ends furthest east now goes on to a stop that the network lacks."""
    end = stops.loc[[stops.drop_duplicates("line", keep="last")["x"].idxmax()]]
    start = stops[(stops["route"] == end["route"].item()) & (stops["line"] != end["line"].item())].head(1)
    new = pd.concat([end.assign(sequence=end["sequence"] + 1), start.assign(sequence=0)])
    new = new.assign(node=0, id=_FIRST_STOP_ID - 1, name="Airport", x=city.nodes["x"].max() + _NEW_STOP_METRES)
    stops = pd.concat([stops, with_degrees(new.assign(y=end["y"].item()))], ignore_index=True)
    stops = stops.assign(route=stops["route"].astype(int)).sort_values(["route", "direction", "sequence"])
    return stops.assign(sequence=stops.groupby("line").cumcount() + 1).reset_index(drop=True)


def _with_riders(stops: pd.DataFrame, segments: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Whole riders, of whom as many get off as got on."""
    places = pd.MultiIndex.from_frame(stops[["line", "node"]])
    flows = [
        segments.set_index(["line", end])[column].reindex(places, fill_value=0).to_numpy()
        for end, column in (("inode", "boardings"), ("jnode", "alightings"))
    ]
    ons, offs = np.rint(flows * rng.normal(1, _NOISE, (2, len(stops)))).astype(int)
    loads = np.zeros_like(ons)
    for rows in stops.groupby("line").indices.values():
        if (stops["node"].iloc[rows] == 0).any():
            ons[rows[0]] += _NEW_STOP_RIDERS
        load = 0
        for row in rows:
            offs[row] = load if row == rows[-1] else min(offs[row], load)
            load += ons[row] - offs[row]
            loads[row] = load
    return stops.assign(ons=ons, offs=offs, load=loads)
