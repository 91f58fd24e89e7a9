"""Draws updates of every kind for the runs of a database."""

import csv
import json
import random
from collections.abc import Sequence
from datetime import date, datetime, time
from functools import cache
from pathlib import Path
from typing import Any

from common import run

Json = dict[str, Any]


def ask(*arguments: str | Path) -> Json:
    answer: Json = json.loads(run("tripbase", *arguments, "--json").stdout)
    return answer


def busiest_date(database: Path) -> date:
    return date.fromisoformat(max(ask("info", database)["trips_per_day"], key=lambda day: day["scheduled"])["date"])


@cache
def served_stops(database: Path) -> list[str]:
    listed = csv.DictReader(run("tripbase", "stops", database).stdout.splitlines())
    return [stop["stop_id"] for stop in listed if int(stop["calls"]) > 0 and stop["kind"] != "station"]


def random_runs(database: Path, day: date, count: int) -> list[Json]:
    """What `trip` says of runs that call at four stops or more, and at none twice."""
    rng = random.Random(count)
    runs: dict[str, Json] = {}
    while len(runs) < count:
        stop, at = rng.choice(served_stops(database)), f"{day} {rng.randrange(6, 22)}:00"
        for entry in ask("departures", database, stop, "--at", at, "--limit", "1")["entries"]:
            if entry["service_date"] == str(day) and "start_time" not in entry:
                found = ask("trip", database, entry["trip_id"], "--date", str(day))
                if len({call["stop"]["id"] for call in found["calls"]}) == len(found["calls"]) >= 4:
                    runs[entry["trip_id"]] = found
    return list(runs.values())


def naming(trip: Json) -> Json:
    return {"trip_id": trip["trip_id"], "date": trip["service_date"]}


def clock(trip: Json, moment: str, later_by: int = 0) -> str:
    midnight = datetime.combine(date.fromisoformat(trip["service_date"]), time())
    seconds = int((datetime.fromisoformat(moment).replace(tzinfo=None) - midnight).total_seconds()) + later_by
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def neighbour(database: Path, trip: Json, stop: Json) -> str:
    """The nearest stop at which the trip does not call."""
    own = {call["stop"]["id"] for call in trip["calls"]}
    near = ask("stops", database, "--radius", "10km", f"{stop['lat']},{stop['lon']}")["stops"]
    return str(next((other["id"] for other in near if other["kind"] == "stop" and other["id"] not in own), stop["id"]))


def diversion(database: Path, trip: Json) -> Json:
    """In place of its second stop it calls at another, which gives it a sequence of stops that no line has."""
    before, left_out, after = trip["calls"][:3]
    call = {"stop_id": neighbour(database, trip, left_out["stop"]), "departure": clock(trip, left_out["departure"])}
    ends = {"stop_id": before["stop"]["id"], "rejoin_stop_id": after["stop"]["id"]}
    return {"op": "divert", "stops": [call], **ends, **naming(trip)}


def mixed(database: Path, day: date, count: int) -> list[Json]:
    rng = random.Random(count)

    def draw(trip: Json) -> Json:
        stop = {"stop_id": rng.choice(trip["calls"][1:-1])["stop"]["id"]}
        match rng.randrange(20):
            case 0:
                return diversion(database, trip)
            case 1:
                stops = [
                    {"stop_id": call["stop"]["id"], "departure": clock(trip, call["departure"], 420)}
                    for call in trip["calls"][::2]
                ]
                extra = {"trip_id": f"extra {trip['trip_id']}", "route_id": trip["route_id"], "stops": stops}
                return {"op": "add_trip", **naming(trip), **extra}
            case 2:
                return {"op": "close_stop", "date": str(day), **stop}
            case 3 | 4:
                return {"op": "skip_stop", **naming(trip), **stop}
            case 5 | 6 | 7:
                return {"op": "cancel", **naming(trip)}
            case 8 | 9:
                return {"op": "delay", "seconds": -rng.randrange(300), **naming(trip)}
            case 10 | 11 | 12 | 13:
                return {"op": "delay", "seconds": rng.randrange(1800), **naming(trip), **stop}
            case _:
                return {"op": "delay", "seconds": rng.randrange(1800), **naming(trip)}

    return [draw(trip) for trip in random_runs(database, day, count)]


def updated(database: Path, folder: Path, operations: Sequence[Json]) -> Path:
    """The same base under a name in `folder`, which must be on the same file system, with a log of its own."""
    twin, lines = folder / database.name, folder / "operations.jsonl"
    twin.hardlink_to(database)
    lines.write_text("".join(json.dumps(operation) + "\n" for operation in operations))
    run("tripbase", "update", twin, lines)
    return twin
