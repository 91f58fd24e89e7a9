#!/usr/bin/env python3
"""Measures the size of files and of what a day reads, beside the first release, and holds each against its target.

FEEDS is a folder of GTFS zips, with those of New York in nyc/. It needs Linux, and ends with 1 on a miss.
"""

import argparse
import json
import statistics
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

from common import Built, Row, hold_to_targets, run
from targets import MIB, bytes_read, draw_queries, in_turns, process_milliseconds, run_batch

MB = 1e6
MOST_MB = {"nyc": 300, "ch-zug-2021": 40, "de-db-longdistance-2019": 25}
CITY_DATE = date(2026, 10, 7)
# Two runs of one binary differ by about this much.
NOISE = 1.05


def beside_release(name: str, new: Built, old: Built, release: Path, dates: Sequence[date]) -> Iterator[Row]:
    sides: list[tuple[Path, str | Path]] = [(new.path, "tripbase"), (old.path, release)]
    queries = draw_queries(new.path, dates, 2_000, new.path.with_suffix(".csv"))
    first = draw_queries(new.path, dates, 1, new.path.with_suffix(".first.csv"))
    batches = in_turns(sides, 3, lambda side: run_batch(side[0], queries, program=side[1]))
    starts = in_turns(sides, 3, lambda side: process_milliseconds(side[0], first, side[1]))
    pairs = {
        "query time": [min(batch.median_us for batch in runs) for runs in batches],
        "heap": [float(max(batch.anonymous_bytes for batch in runs)) for runs in batches],
        "time to the first answer": [min(runs) for runs in starts],
        "CPU time of the build": [new.cpu_seconds, old.cpu_seconds],
    }
    for what, (ours, theirs) in pairs.items():
        yield Row(f"{name}: {what}, ÷ first release", ours / theirs, NOISE)


def one_day(database: Path) -> Iterator[Row]:
    queries = draw_queries(database, [CITY_DATE], 5_000, database.with_suffix(".day.csv"))
    promised = json.loads(run("tripbase", "info", database, "--json", "--date", str(CITY_DATE)).stdout)["day_memory"]
    read = bytes_read(database, queries) / MIB
    yield Row(f"nyc: read by 5,000 queries on {CITY_DATE}, MiB", read, 100)
    yield Row("nyc: the same, against what `info` promises", read, promised["bytes"] / MIB)


def one_more_delay(database: Path) -> Iterator[Row]:
    batches = json.loads(run("updates", database, "--json", "--on-top").stdout)["batches"]
    samples = batches[-1]["samples"]
    yield Row("nyc: one more delay on 2,000, ms", statistics.median(sample["seconds"] for sample in samples) * 1e3, 10)
    yield Row("nyc: what it appends, kB", statistics.median(sample["bytes"] for sample in samples) / 1e3, 100)


def real_feeds(args: argparse.Namespace) -> Iterator[Row]:
    feeds = [path for path in sorted(args.feeds.glob("*.zip")) if path.stem not in args.without]
    others = [0, 0]
    for path in [*feeds, args.feeds / "nyc"]:
        name, new, old = path.stem, args.shelf.real(path), args.shelf.real(path, program=args.release)
        if name in MOST_MB:
            yield Row(f"{name}: file, MB", new.summary["bytes"] / MB, MOST_MB[name])
            first, last = (date.fromisoformat(new.summary[key]) for key in ("first_date", "last_date"))
            dates = [first + timedelta(day) for day in range((last - first).days + 1)]
            yield from beside_release(name, new, old, args.release, [CITY_DATE] if name == "nyc" else dates)
        else:
            others = [total + built.summary["bytes"] for total, built in zip(others, (new, old), strict=True)]
    yield Row("all other feeds: files, MB", others[0] / MB, others[1] / MB / 5)
    city = args.shelf.real(args.feeds / "nyc").path
    yield from one_day(city)
    yield from one_more_delay(city)


def days(args: argparse.Namespace) -> Iterator[Row]:
    def without_pages(count: int) -> int:
        built = args.shelf.synthetic("sweden", "--scale", 0.1, "--days", count)
        return int(built.summary["bytes"] - built.section_bytes("pages"))

    yield Row("ten times the days: file less pages, times", without_pages(970) / without_pages(97), 1.5)


def country(args: argparse.Namespace) -> Iterator[Row]:
    built = args.shelf.synthetic("germany")
    yield Row("synthetic Germany: file, MB", built.summary["bytes"] / MB, 2_300)
    yield Row("synthetic Germany: memory to build it, MiB", built.peak_bytes / MIB, 4_096)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", type=Path, metavar="FEEDS")
    parser.add_argument("--without", nargs="+", default=[], metavar="NAME", help="feeds that hold no timetable")
    hold_to_targets(parser, real_feeds, days, country)


if __name__ == "__main__":
    main()
