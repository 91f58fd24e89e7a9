#!/usr/bin/env python3
"""Looks up the name of every served stop, and prints how many give one place and how long that takes."""

import argparse
import csv
import io
import json
import re
import subprocess
from pathlib import Path

from common import command, figure, table


def look_up(program: str, database: Path) -> list[object]:
    stops = json.loads(subprocess.check_output([program, "stops", database, "--json"]))["stops"]
    names = sorted({stop["name"] for stop in stops if stop["calls"] and stop["name"]})
    date = json.loads(subprocess.check_output([program, "info", database, "--json"]))["last_date"]
    queries = io.StringIO()
    # From a place to itself there is no search, so a query is two lookups.
    csv.writer(queries).writerows([("from", "to", "depart"), *((name, name, f"{date} 12:00") for name in names)])
    words = [program, "batch", str(database), "-", "--json", "--stats", "--threads", "1"]
    done = subprocess.run(words, input=queries.getvalue(), capture_output=True, text=True, check=False)
    errors = [answer["error"]["message"] for answer in map(json.loads, done.stdout.splitlines()) if "error" in answer]
    lists = [message for message in errors if "matches several stops" in message]
    hints = [re.findall(r'"((?:[^"\\]|\\.)*)" \(id "(?:[^"\\]|\\.)*"(.*?)\)(?:, |$)', message) for message in lists]
    unusable = sum(
        len(set(rows)) < len(rows) or message.endswith("and more") for rows, message in zip(hints, lists, strict=True)
    )
    stats = json.loads(done.stderr.splitlines()[-1])
    counts = [len(names), len(names) - len(errors), len(lists), unusable, len(errors) - len(lists)]
    return [database.stem, *counts, figure(stats["median_us"] / 2), figure(stats["p99_us"] / 2)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", type=Path, nargs="+")
    parser.add_argument("--program", help="the binary; by default, it is built")
    args = parser.parse_args()
    program = args.program or command("tripbase")[0]
    header = ["database", "names", "one place", "a list", "cut or unclear", "none", "median, µs", "99%, µs"]
    print(table(header, [look_up(program, database) for database in args.databases]))


if __name__ == "__main__":
    main()
