#!/usr/bin/env python3
"""Measures what a call of `route` from Python adds to a query. The package must be installed."""

import argparse
import csv
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import tripbase
from common import figure, table

ROUNDS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path)
    parser.add_argument("queries", type=Path, help="CSV with from, to and depart")
    args = parser.parse_args()
    rows = [(row["from"], row["to"], row["depart"]) for row in csv.DictReader(args.queries.read_text().splitlines())]
    batch = [sys.executable, "-m", "tripbase", "batch", args.database, args.queries, "--threads", "1", "--stats"]
    native = []
    python = []
    # In turns, and each on a fresh mapping, so that both meet the same noise and the same page faults.
    for _ in range(ROUNDS):
        done = subprocess.run(batch, capture_output=True, text=True, check=True)
        native.append(json.loads(done.stderr.splitlines()[-1])["median_us"])
        db = tripbase.open(args.database)
        times = []
        for origin, destination, depart in rows:
            started = time.perf_counter_ns()
            db.route(origin, destination, depart=depart)
            times.append((time.perf_counter_ns() - started) / 1000)
        python.append(statistics.median(times))
    medians = [min(native), min(python), min(python) - min(native)]
    print(table(["batch, µs", "Python, µs", "added, µs"], [[figure(median) for median in medians]]))


if __name__ == "__main__":
    main()
