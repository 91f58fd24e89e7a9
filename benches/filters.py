#!/usr/bin/env python3
"""Measures what filters, a missing index and staying seated cost on one set of feeds. It needs Linux."""

import argparse
import csv
import io
import json
import random
import resource
import statistics
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from common import Shelf, command, figure, table
from operations import served_stops

DATA_LIMIT = 64 << 20
COLUMNS = ["from", "to", "depart", "modes", "avoid_routes", "avoid_stops", "wheelchair", "change_slack", "via"]
Row = dict[str, str]
Journeys = list[dict[str, Any]]


def batch(database: Path, rows: Sequence[Row], *flags: str) -> tuple[str, float]:
    """The output, and the median in microseconds, on one thread and with a limit on the heap."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    writer.writerows(rows)
    done = subprocess.run(
        command("tripbase", "batch", database, "-", "--threads", 1, "--stats", *flags),
        input=text.getvalue(),
        capture_output=True,
        text=True,
        check=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (DATA_LIMIT, DATA_LIMIT)),
    )
    return done.stdout, float(json.loads(done.stderr.splitlines()[-1])["median_us"])


def answers(database: Path, rows: Sequence[Row]) -> list[Journeys]:
    return [json.loads(line)["journeys"] for line in batch(database, rows, "--json")[0].splitlines()]


def medians(cases: Sequence[tuple[Path, Sequence[Row]]], turns: int) -> list[float]:
    """They take turns, so that a drift in the machine's speed hits all alike."""
    times = [[batch(database, rows)[1] for database, rows in cases] for _ in range(turns)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def rides(journeys: Journeys) -> Journeys:
    return [leg for leg in journeys[-1]["legs"] if leg["kind"] == "ride"]


def filters(stops: Sequence[str], chance: random.Random) -> dict[str, Callable[[Journeys], Row]]:
    """Each makes a filter for a query, given its answer without one."""
    return {
        "only buses": lambda _: {"modes": "bus"},
        "no subway": lambda _: {"modes": "bus|rail|ferry|tram"},
        "no buses": lambda _: {"modes": "subway|rail|ferry|tram"},
        "not a route of the answer": lambda found: {"avoid_routes": chance.choice(rides(found))["route_id"]},
        "not a stop of the answer": lambda found: {"avoid_stops": chance.choice(rides(found))["to"]["id"]},
        "not a random stop": lambda _: {"avoid_stops": chance.choice(stops)},
        "wheelchair possible": lambda _: {"wheelchair": "possible"},
        "5 minutes of slack": lambda _: {"change_slack": "5m"},
        "via a random stop": lambda _: {"via": chance.choice(stops)},
    }


def filter_rows(database: Path, queries: Sequence[Row], stops: Sequence[str], turns: int) -> list[list[object]]:
    unfiltered = answers(database, queries)
    rows: list[list[object]] = []
    for name, make in filters(stops, random.Random(2)).items():
        filtered = [query | make(found) for query, found in zip(queries, unfiltered, strict=True)]
        stands = [a == b for a, b in zip(unfiltered, answers(database, filtered), strict=True)]
        for passes in (True, False):
            chosen = [index for index, same in enumerate(stands) if same == passes]
            if len(chosen) >= len(queries) // 10:
                cases = [(database, [those[index] for index in chosen]) for those in (queries, filtered)]
                plain, with_filter = medians(cases, turns)
                times = map(figure, (plain, with_filter, with_filter / plain))
                rows.append([name, "passes" if passes else "fails", len(chosen), *times])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feed", type=Path, help="a feed, or a folder of zips")
    parser.add_argument("--date", required=True, help="on which the queries leave, from 06:00 to 22:00")
    parser.add_argument("--count", type=int, default=1000, help="of random pairs of stops")
    parser.add_argument("--turns", type=int, default=3)
    Shelf.add_argument(parser)
    args = parser.parse_args()
    kinds = {
        "default": [],
        "`--stay-seated none`": ["--stay-seated", "none"],
        "`--index none`": ["--index", "none"],
    }
    built = [args.shelf.real(args.feed, *flags) for flags in kinds.values()]
    full = built[0].path
    stops = served_stops(full)
    chance = random.Random(1)
    clocks = (f"{chance.randrange(6, 22):02}:{chance.randrange(60):02}" for _ in range(args.count))
    pairs = [{"from": chance.choice(stops), "to": chance.choice(stops), "depart": f"{args.date} {at}"} for at in clocks]
    queries = [query for query, found in zip(pairs, answers(full, pairs), strict=True) if found and found[0]["rides"]]
    times = medians([(one.path, queries) for one in built], args.turns)
    header = ["build", "seconds", "CPU seconds", "MB", "depart-at, µs"]
    sizes = [map(figure, (one.seconds, one.cpu_seconds, one.summary["bytes"] / 1e6)) for one in built]
    print(table(header, ([kind, *size, figure(time)] for kind, size, time in zip(kinds, sizes, times, strict=True))))
    header = ["filter", "the unfiltered answer", "queries", "without, µs", "with, µs", "ratio"]
    print(table(header, filter_rows(full, queries, stops, args.turns)))


if __name__ == "__main__":
    main()
