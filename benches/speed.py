#!/usr/bin/env python3
"""Times queries and builds on a city and a country, beside the first release, and holds each against its target.

CITY is a folder with the zips of New York. It needs Linux, and ends with 1 on a miss.
"""

import argparse
import json
import statistics
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from common import Built, Row, figure, hold_to_targets, run
from operations import busiest_date, diversion, random_runs, updated
from targets import MIB, bytes_read, draw_queries, in_turns, run_batch

KINDS = {"depart": "depart-at", "range": "whole-day range"}
Side = tuple[Path, str | Path]


def medians(sides: list[Side], queries: Path) -> list[float]:
    """Milliseconds in a new process. The first turn may still read from the disk, so the quickest counts."""
    turns = in_turns(sides, 2, lambda side: run_batch(side[0], queries, program=side[1]).median_us)
    return [min(times) / 1e3 for times in turns]


def queries(name: str, new: Built, old: Built, release: Path, count: int, target: float) -> Iterator[Row]:
    for kind, title in KINDS.items():
        path = new.path.with_suffix(f".{kind}.csv")
        own_count = count if kind == "depart" else count // 4
        path.write_text(run("queries", new.path, "--csv", "--kind", kind, "--count", own_count).stdout)
        ours, theirs = medians([(new.path, "tripbase"), (old.path, release)], path)
        yield Row(
            f"{name}, {title}: {figure(ours)} ms for {figure(theirs)}, times as fast", theirs / ours, target, True
        )


def one_day(database: Path, count: int) -> tuple[date, Path]:
    day = busiest_date(database)
    return day, draw_queries(database, [day], count, database.with_suffix(".busiest.csv"))


def reads(name: str, new: Built, old: Built, release: Path) -> Iterator[Row]:
    _, path = one_day(new.path, 1_000)
    ours, theirs = (bytes_read(new.path, path) / MIB, bytes_read(old.path, path, release) / MIB)
    yield Row(f"{name}, read by 1,000 queries on a day: {figure(ours)} MiB for {figure(theirs)}", ours / theirs, 0.25)


def one_diverted_run(name: str, database: Path) -> Iterator[Row]:
    day, path = one_day(database, 500)
    with tempfile.TemporaryDirectory(dir=database.parent) as scratch:
        diverted = updated(database, Path(scratch), [diversion(database, random_runs(database, day, 1)[0])])
        plain, with_it = medians([(database, "tripbase"), (diverted, "tripbase")], path)
    yield Row(f"{name}, depart-at with one diverted run, times as long", with_it / plain, 1.5)


def delays(name: str, database: Path) -> Iterator[Row]:
    for compared in json.loads(run("updates", database, "--json").stdout)["queries"]:
        ratio = statistics.median(compared["with_us"]) / statistics.median(compared["without_us"])
        yield Row(f"{name}, {compared['kind']} with {compared['logged']:,} delays, times as long", ratio, 1.5)


def city(args: argparse.Namespace) -> Iterator[Row]:
    new, old = (args.shelf.real(args.city, program=program) for program in ("tripbase", args.release))
    yield from queries("New York", new, old, args.release, 2_000, 2)
    yield from delays("New York", new.path)


def quarter(args: argparse.Namespace) -> Iterator[Row]:
    name = "a quarter of Germany"
    new, old = (args.shelf.synthetic("germany", "--scale", 0.25, program=each) for each in ("tripbase", args.release))
    yield Row(f"{name}, CPU time of the build, times as long", new.cpu_seconds / old.cpu_seconds, 2.5)
    yield from queries(name, new, old, args.release, 1_000, 4)
    yield from one_diverted_run(name, new.path)
    yield from reads(name, new, old, args.release)


def country(args: argparse.Namespace) -> Iterator[Row]:
    new, old = (args.shelf.synthetic("germany", program=program) for program in ("tripbase", args.release))
    yield Row("Germany, build, minutes", new.seconds / 60, 30)
    yield from queries("Germany", new, old, args.release, 400, 9)
    yield from one_diverted_run("Germany", new.path)
    yield from reads("Germany", new, old, args.release)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", type=Path, metavar="CITY")
    hold_to_targets(parser, city, quarter, country)


if __name__ == "__main__":
    main()
