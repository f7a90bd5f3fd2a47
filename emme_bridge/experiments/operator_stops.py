"""The stops of a generated city as its operator would list them. It shares no code with what places them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from emme_bridge.experiments.city import City

CRS = "EPSG:32614"  # UTM zone 14 north
_CORNER = (630_000.0, 5_520_000.0)  # of the city, in metres
_DECIMALS_OF_DEGREES = 6
_ROUTES_PER_SHORT_TURN = 3
_SHORT_TURN = (0.2, 0.8)  # where it starts and ends, as shares of its route
_MIN_SHORT_TURN = 2  # segments
_LINE_NAME = r"^[A-Z](?P<route>\d+)(?P<way>[ab])"


def projected(city: City) -> City:
    """With its coordinates in CRS."""
    x, y = (city.nodes[["x", "y"]].to_numpy() * 1000 + _CORNER).round(1).T
    return replace(city, nodes=city.nodes.assign(x=x, y=y))


def with_short_turns(city: City) -> City:
    """Some routes get a further line each way, such as B6a2, along their middle part."""
    lines, segments = [city.lines], [city.segments]
    routes = city.lines["line"].str.extract(_LINE_NAME)["route"].astype(int)
    for line in city.lines["line"][routes % _ROUTES_PER_SHORT_TURN == 0]:
        own = city.segments[city.segments["line"] == line]
        start, end = (round(share * len(own)) for share in _SHORT_TURN)
        if end - start >= _MIN_SHORT_TURN:
            lines.append(city.lines[city.lines["line"] == line].assign(line=f"{line}2"))
            segments.append(own.iloc[start:end].assign(line=f"{line}2"))
    return replace(city, lines=pd.concat(lines, ignore_index=True), segments=pd.concat(segments, ignore_index=True))


def calls_of(city: City) -> pd.DataFrame:
    """line, route, way (a or b) and node of each stop of each line, in order."""
    last = city.segments.drop_duplicates("line", keep="last")
    ends = [city.segments.assign(node=city.segments["inode"]), last.assign(node=last["jnode"])]
    calls = pd.concat(ends).sort_index(kind="stable")[["line", "node"]].reset_index(drop=True)
    return calls.join(calls["line"].str.extract(_LINE_NAME))


def operator_stops(city: City, scatter: float, rng: np.random.Generator) -> pd.DataFrame:
    """route, direction, sequence, x, y, lat and lon of each stop of a `projected` city, with its true way and node.

    Each coordinate is off by a normal error of `scatter` metres. Which way is direction 0 is drawn for each route.
    """
    stops = calls_of(city).drop_duplicates(["route", "way", "node"], ignore_index=True)
    route, routes = pd.factorize(stops["route"])
    stops["direction"] = ((stops["way"] == "b") ^ (rng.random(len(routes)) < 0.5)[route]).astype(int)
    stops["sequence"] = stops.groupby("line").cumcount() + 1
    points = city.nodes.set_index("node").loc[stops["node"], ["x", "y"]].to_numpy()
    stops[["x", "y"]] = points + rng.normal(0, scatter, points.shape)
    return with_degrees(stops)


def with_degrees(stops: pd.DataFrame) -> pd.DataFrame:
    """Adds lat and lon, from x and y."""
    from pyproj import Transformer

    lon, lat = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform(stops["x"].array, stops["y"].array)
    return stops.assign(lat=np.round(lat, _DECIMALS_OF_DEGREES), lon=np.round(lon, _DECIMALS_OF_DEGREES))


def without_stops(city: City, share: float, rng: np.random.Generator) -> City:
    """The lines run straight past this share of the nodes, but for their own ends. Only plain tables can give that."""
    nodes = city.nodes["node"]
    segments = city.segments
    is_passed = segments["inode"].isin(nodes[rng.random(len(nodes)) < share]) & segments["line"].duplicated()
    joined = segments.groupby((~is_passed).cumsum()).agg(
        {"line": "first", "inode": "first", "jnode": "last", "minutes": "sum"}
    )
    return replace(city, segments=joined.reset_index(drop=True))
