#!/usr/bin/env python3
"""Times tripbase beside pynigiri, in one run, after checking that their answers agree.

FOLDER holds NAME.zip, NAME.depart.csv and NAME.range.csv for each feed. The feeds must be in a plain form
(whole minutes, every walk listed in transfers.txt), since only there do both routers follow the same rules.
"""

import argparse
import csv
import io
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import pynigiri  # type: ignore[import-untyped,import-not-found,unused-ignore]

KINDS = ("depart", "range")
DAY_MINUTES = 1440

# Departure and arrival in Unix minutes, and rides. A depart-at answer fixes no departure, so that is 0.
Value = tuple[int, int, int]
Answers = dict[str, set[Value]]


@dataclass(frozen=True)
class Question:
    id: str
    origin: str
    destination: str
    depart: int
    until: int | None

    def value(self, departure: int, arrival: int, rides: int) -> Value:
        return (0 if self.until is None else departure, arrival, rides)


@dataclass(frozen=True)
class Timing:
    """Median microseconds."""

    peer: float
    first_pass: float
    warm: float
    # Of depart-at queries, with their time taken as that of arrival.
    arrive_by: float | None


def minutes(text: str) -> int:
    return int(datetime.fromisoformat(text).timestamp()) // 60


def read_questions(path: Path) -> list[Question]:
    with path.open(newline="", encoding="utf-8") as file:
        return [
            Question(row["id"], row["from"], row["to"], minutes(row["depart"]), minutes(until) if until else None)
            for row in csv.DictReader(file)
            for until in [row.get("until")]
        ]


class Peer:
    def __init__(self, feed: Path, first: str, last: str) -> None:
        config, options = pynigiri.LoaderConfig(), pynigiri.FinalizeOptions()
        config.link_stop_distance = 0
        options.adjust_footpaths = options.merge_dupes_intra_src = options.merge_dupes_inter_src = False
        options.max_footpath_length = 255
        start, end = date.fromisoformat(first) - timedelta(days=1), date.fromisoformat(last) + timedelta(days=4)
        source = pynigiri.TimetableSource("feed", str(feed), config)
        self.timetable = pynigiri.load_timetable([source], str(start), str(end), options)

    def query(self, question: Question) -> Any:
        query = pynigiri.Query()
        query.start = [pynigiri.Offset(self.timetable.find_location(question.origin), 0, 0)]
        query.destination = [pynigiri.Offset(self.timetable.find_location(question.destination), 0, 0)]
        query.use_start_footpaths, query.max_travel_time, query.max_transfers = True, DAY_MINUTES, 7
        query.start_time = question.depart if question.until is None else (question.depart, question.until)
        return query

    def run(self, questions: list[Question]) -> tuple[Answers, float]:
        answers: Answers = {}
        seconds = []
        for question in questions:
            query = self.query(question)
            started = time.perf_counter()
            journeys = pynigiri.route(self.timetable, query)
            seconds.append(time.perf_counter() - started)
            answers[question.id] = {
                question.value(journey.start_time, journey.dest_time, journey.transfers + 1) for journey in journeys
            }
        return answers, statistics.median(seconds) * 1e6


def run_batch(binary: Path, database: Path, table: str) -> tuple[str, float]:
    command = [str(binary), "batch", str(database), "-", "--threads", "1", "--stats"]
    done = subprocess.run(command, input=table, capture_output=True, text=True, check=False)
    *messages, stats = done.stderr.splitlines()
    # A query outside the calendar is an error here and an empty answer there, so the two still compare.
    if done.returncode != 0 and not any("outside the timetable" in message for message in messages):
        sys.exit(done.stderr)
    return done.stdout, float(json.loads(stats)["median_us"])


def compare(questions: list[Question], output: str, theirs: Answers) -> int:
    """Stops at a difference. Returns how many questions were compared."""
    by_id = {question.id: question for question in questions}
    ours: Answers = defaultdict(set)
    for row in csv.DictReader(io.StringIO(output)):
        value = by_id[row["id"]].value(minutes(row["departure"]), minutes(row["arrival"]), int(row["rides"]))
        ours[row["id"]].add(value)
    # The two report a journey that is only a walk in different ways.
    compared = [id for id in by_id if all(rides > 0 for _, _, rides in ours[id])]
    different = [id for id in compared if ours[id] != theirs[id]]
    for id in different[:5]:
        print(f"{id}: only tripbase {ours[id] - theirs[id]}, only pynigiri {theirs[id] - ours[id]}", file=sys.stderr)
    if different:
        sys.exit(f"{len(different)} of {len(compared)} answers differ")
    return len(compared)


def measure(binary: Path, feed: Path, scratch: Path, passes: int, index: str, kinds: list[str]) -> dict[str, Timing]:
    database = scratch / f"{feed.stem}.tripbase"
    build = [
        str(binary),
        "build",
        str(feed),
        "--walk-radius",
        "0",
        "--stay-seated",
        "none",
        "--index",
        index,
        "-o",
        str(database),
    ]
    subprocess.run(build, check=True, capture_output=True)
    info = json.loads(subprocess.check_output([str(binary), "info", str(database), "--json"]))
    peer = Peer(feed, info["first_date"], info["last_date"])
    timings = {}
    for kind in kinds:
        path = feed.with_suffix(f".{kind}.csv")
        questions, table = read_questions(path), path.read_text(encoding="utf-8")
        theirs, peer_median = peer.run(questions)
        compared = compare(questions, run_batch(binary, database, table)[0], theirs)
        print(f"{path.name}: {compared} of {len(questions)} compared, all equal", file=sys.stderr)
        header, rows = table.split("\n", 1)
        first_pass = statistics.median(run_batch(binary, database, table)[1] for _ in range(3))
        warm = run_batch(binary, database, f"{header}\n{rows * passes}")[1]
        swapped = ",".join({"depart": "arrive_by", "arrive_by": "depart"}.get(name, name) for name in header.split(","))
        arrive_by = run_batch(binary, database, f"{swapped}\n{rows * passes}")[1] if kind == "depart" else None
        timings[kind] = Timing(peer_median, first_pass, warm, arrive_by)
    database.unlink()
    return timings


def report(results: dict[str, dict[str, Timing]]) -> None:
    print("| query | feed | pynigiri, µs | new process, µs | ratio | warm, µs | ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for kind in next(iter(results.values())):
        timings = {feed: kinds[kind] for feed, kinds in results.items()}
        for feed, t in timings.items():
            ours = " | ".join(f"{us:,.1f} | {t.peer / us:.0f}×" for us in (t.first_pass, t.warm))
            print(f"| {kind} | {feed} | {t.peer:,.0f} | {ours} |")
        first_pass = statistics.geometric_mean(t.peer / t.first_pass for t in timings.values())
        warm = statistics.geometric_mean(t.peer / t.warm for t in timings.values())
        print(f"| {kind} | geometric mean | | | **{first_pass:.0f}×** | | **{warm:.0f}×** |")
    departs = {feed: kinds["depart"] for feed, kinds in results.items() if "depart" in kinds}
    ratios = (f"{feed} {t.arrive_by / t.warm:.1f}" for feed, t in departs.items() if t.arrive_by)
    print(f"\narrive-by ÷ depart-at, warm: {', '.join(ratios)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("feeds", nargs="*", help="names in FOLDER; all by default")
    parser.add_argument("--binary", type=Path, default=Path("target/release/tripbase"))
    parser.add_argument("--passes", type=int, default=10, help="over the queries, in one process, for the warm figure")
    parser.add_argument("--index", choices=["full", "none"], default="full")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    args = parser.parse_args()
    feeds = [args.folder / f"{name}.zip" for name in args.feeds] or sorted(args.folder.glob("*.zip"))
    if not feeds:
        parser.error(f"{args.folder} holds no feed")
    with tempfile.TemporaryDirectory() as scratch:
        report(
            {
                feed.stem: measure(args.binary, feed, Path(scratch), args.passes, args.index, args.kinds)
                for feed in feeds
            }
        )


if __name__ == "__main__":
    main()
