"""Small GTFS feeds for tests. A feed is a dict of its files' texts, by their names without .txt."""

import zipfile

import emme_bridge
from tests.support.files import write

KM = 0.008993216  # degrees along the equator or a meridian
SETTINGS = 'period_start = "07:00"|period_minutes = 60|[gtfs]|date = 2024-03-06'  # a Wednesday
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"


def clock(minutes):
    seconds = round(minutes * 60)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def stops_at(**places):
    """Each is (km east, km north), and then perhaps its parent; or (km east, km north, "", location_type)."""
    rows = ["stop_id,stop_name,stop_lat,stop_lon,parent_station,location_type"]
    for name, (east, north, *more) in places.items():
        parent, kind = [*more, "", ""][:2]
        rows.append(f"{name},Stop {name},{north * KM:.8f},{30 + east * KM:.8f},{parent},{kind}")
    return "|".join(rows)


def route(name, stops, *, every=10, first=420, last=479, minutes=5, service="week", direction="0"):
    """Trips that leave from `first` to `last`, in minutes after midnight."""
    starts = range(first, last + 1, every)
    return [(name, service, direction, start, stops.split(), minutes) for start in starts]


def feed(*routes, stops=None, **files):
    """By default its stops are in a row, 1 km apart, and its service `week` runs Monday to Friday in March 2024."""
    trips = [trip for each in routes or [route("1", "A B C")] for trip in each]
    names = dict.fromkeys(stop for trip in trips for stop in trip[4])
    calls = [
        f"t{k},{clock(start + n * minutes)},{clock(start + n * minutes)},{stop},{n + 1}"
        for k, (*_, start, own, minutes) in enumerate(trips)
        for n, stop in enumerate(own)
    ]
    routes = [f"{name},{name},3" for name in dict.fromkeys(trip[0] for trip in trips)]
    listed = [f"{name},{service},t{k},{direction}" for k, (name, service, direction, *_) in enumerate(trips)]
    texts = {
        "stops": stops or stops_at(**{name: (k, 0) for k, name in enumerate(names)}),
        "routes": "|".join(["route_id,route_short_name,route_type", *routes]),
        "trips": "|".join(["route_id,service_id,trip_id,direction_id", *listed]),
        "stop_times": "|".join([STOP_TIMES, *calls]),
        "calendar": f"{CALENDAR}|week,1,1,1,1,1,0,0,20240301,20240331",
    }
    return {name: text for name, text in (texts | files).items() if text is not None}


def zipped(path, texts, prefix="", mode="w"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, mode, zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(f"{prefix}{name}.txt", text.replace("|", "\n") + "\n" if isinstance(text, str) else text)
    return path


def scenario(folder, texts, demand="A,C,100", settings=SETTINGS, **files):
    """A folder with the feed as gtfs.zip. Other files are as for `write`."""
    zipped(folder / "gtfs.zip", texts)
    if demand:
        files["demand_csv"] = f"origin,destination,trips|{demand}"
    return write(folder, settings=settings, **files)


def assigned(folder, texts, demand="A,C,100", settings=SETTINGS, **files):
    return emme_bridge.assign(scenario(folder, texts, demand, settings, **files))


def costs(result, column="minutes"):
    return {(row["origin"], row["destination"]): row[column] for row in result.costs.to_dict("records")}
