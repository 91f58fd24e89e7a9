#!/usr/bin/env python3
"""Holds the search with an index against the one without, on a synthetic country, before and after mixed updates."""

import argparse
import csv
import sys
import tempfile
from pathlib import Path

from common import Shelf, figure, run, table
from operations import busiest_date, mixed, updated
from targets import draw_queries


def compare(name: str, databases: list[Path], queries: Path) -> tuple[list[object], bool]:
    batches = [run("tripbase", "batch", database, queries) for database in databases]
    indexed, plain = (
        {
            (row["id"], row["departure"], row["arrival"], row["rides"])
            for row in csv.DictReader(done.stdout.splitlines())
        }
        for done in batches
    )
    differing = sorted({journey[0] for journey in indexed ^ plain}, key=int)
    for number in differing[:10]:
        print(f"{name}: the answers to query {number} of {queries} differ", file=sys.stderr)
    row = [name, f"{len(indexed):,}", len(differing), *(figure(done.cpu_seconds) for done in batches)]
    return row, bool(indexed) and not differing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset", nargs="?", default="switzerland")
    parser.add_argument("--count", type=int, default=10_000, help="of depart-at queries, all on the day of the updates")
    parser.add_argument("--updates", type=int, default=2_000)
    Shelf.add_argument(parser)
    args = parser.parse_args()
    databases = [args.shelf.synthetic(args.preset, flags=flags).path for flags in ([], ["--index", "none"])]
    day = busiest_date(databases[0])
    queries = draw_queries(databases[0], [day], args.count, databases[0].with_suffix(".agreement.csv"))
    operations = mixed(databases[0], day, args.updates)
    with tempfile.TemporaryDirectory(dir=args.shelf.folder) as scratch:
        changed = [updated(database, Path(scratch), operations) for database in databases]
        outcomes = [compare("as built", databases, queries), compare("updated", changed, queries)]
    header = ["timetable", "journeys", "answers that differ", "with the index, CPU s", "without"]
    print(table(header, [row for row, _ in outcomes]))
    sys.exit(0 if all(agree for _, agree in outcomes) else 1)


if __name__ == "__main__":
    main()
