#!/usr/bin/env python3
"""Measures start-up, memory, cold reads and scaling, and prints Markdown tables. It needs Linux."""

import argparse
import csv
import json
import mmap
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TypeVar

from common import amount, build, build_synthetic, command, figure, query_medians, run, table, time_queries

MIB = 1 << 20
Case = TypeVar("Case")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Batch:
    """One run of `tripbase batch`. The memory figures are peaks."""

    seconds: float
    median_us: float
    anonymous_bytes: int
    mapped_bytes: int
    read_bytes: int


class Queries:
    """Random depart-at queries that have a journey, from all dates of a database."""

    def __init__(self, database: Path, count: int, scratch: Path) -> None:
        self.header, *self.rows = run("queries", database, "--csv", "--kind", "depart", "--count", count).stdout.split(
            "\n"
        )
        self.stem = scratch / database.stem

    def file(self, count: int, skip: int = 0) -> Path:
        path = Path(f"{self.stem}-{skip}-{count}.csv")
        path.write_text("\n".join([self.header, *self.rows[skip : skip + count], ""]))
        return path


def draw_queries(database: Path, dates: Sequence[date], count: int, path: Path) -> Path:
    """Depart-at queries between random stops, from 04:00 to midnight, when no clock changes."""
    stops = [stop["stop_id"] for stop in csv.DictReader(run("tripbase", "stops", database).stdout.splitlines())]
    rng = random.Random(count)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "from", "to", "depart"])
        for number in range(count):
            time = f"{rng.choice(dates)}T{rng.randrange(4, 24):02}:{rng.randrange(60):02}"
            writer.writerow([number, *rng.sample(stops, 2), time])
    return path


def run_batch(
    database: Path,
    queries: Path,
    threads: int = 1,
    *flags: str,
    data_limit: int | None = None,
    program: str | Path = "tripbase",
) -> Batch:
    def limit() -> None:
        if data_limit:
            resource.setrlimit(resource.RLIMIT_DATA, (data_limit, data_limit))

    words = command(program, "batch", database, queries, "--threads", threads, "--stats", *flags)
    peaks = {"RssAnon": 0, "RssFile": 0}
    with tempfile.TemporaryFile("w+") as messages:
        started = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=messages, preexec_fn=limit)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
                name, *values = line.replace(":", " ").split()
                if name in peaks:
                    peaks[name] = max(peaks[name], int(values[0]) * 1024)
            time.sleep(0.005)
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(ended[1])
        messages.seek(0)
        stats = messages.read()
    if process.returncode != 0:
        sys.exit(f"batch ended with {process.returncode}: {stats}")
    median = json.loads(stats.splitlines()[-1])["median_us"]
    return Batch(seconds, median, peaks["RssAnon"], peaks["RssFile"], ended[2].ru_inblock * 512)


def in_turns(cases: Sequence[Case], runs: int, measure: Callable[[Case], Outcome]) -> list[tuple[Outcome, ...]]:
    """The outcomes of each case. The cases take turns, since the speed of a machine drifts."""
    rounds = [[measure(case) for case in cases] for _ in range(runs)]
    return list(zip(*rounds, strict=True))


def evict(database: Path) -> None:
    """Drops the file from the page cache."""
    with database.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def bytes_read(database: Path, queries: Path, program: str | Path = "tripbase") -> int:
    """What the queries bring into a cold page cache."""
    evict(database)
    run_batch(database, queries, 2, "--no-read-ahead", program=program)
    return int(run(Path("fincore"), "--noheadings", "--output", "PAGES", database).stdout) * mmap.PAGESIZE


def process_milliseconds(database: Path, query: Path, program: str | Path = "tripbase") -> float:
    """The least of a few runs, from starting the process until it has ended."""
    words, times = command(program, "batch", database, query, "--threads", 1), []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run(words, stdout=subprocess.DEVNULL, check=True)
        times.append((time.perf_counter() - started) * 1e3)
    return min(times)


def start(args: argparse.Namespace, scratch: Path) -> None:
    smallest = build([Path(__file__).parent.parent / "tools/cli/demo"], scratch / "demo.tripbase").path
    rows = []
    for database in (smallest, args.database):
        drawn = Queries(database, 41, scratch)
        queries = [drawn.file(1, skip) for skip in range(41)]
        whole = statistics.median(process_milliseconds(database, query) for query in queries)
        alone = statistics.median(run_batch(database, query).median_us for query in queries)
        rows.append([database.stem, figure(whole), figure(alone / 1e3)])
    print(table(["database", "start to exit, ms", "of that the query, ms"], rows))


def cold(args: argparse.Namespace, scratch: Path) -> None:
    def from_cold(path: Path, flags: list[str]) -> Batch:
        evict(args.database)
        return run_batch(args.database, path, 1, *flags)

    queries, rows = Queries(args.database, max(args.count, 100), scratch), []
    for name, flags in (("yes", []), ("no", ["--no-read-ahead"])):
        firsts = sorted((from_cold(queries.file(1, skip), flags) for skip in range(11)), key=lambda run: run.seconds)
        runs = {1: firsts[len(firsts) // 2]} | {n: from_cold(queries.file(n), flags) for n in (100, args.count)}
        for count, batch in runs.items():
            sizes = (figure(size / MIB) for size in (batch.read_bytes, batch.mapped_bytes, batch.anonymous_bytes))
            rows.append([name, f"{count:,}", figure(batch.seconds * 1e3), figure(batch.median_us / 1e3), *sizes])
    header = ["queries", "all of them, ms", "median, ms", "read from disk, MiB", "RssFile, MiB", "RssAnon, MiB"]
    print(table(["read ahead", *header], rows))


def serving(args: argparse.Namespace, scratch: Path) -> None:
    queries, rows = Queries(args.database, args.count, scratch), []
    cases = ((args.count // 10, 1), (args.count, 1), (args.count, 2))

    def measure(case: tuple[int, int]) -> Batch:
        count, threads = case
        return run_batch(args.database, queries.file(count), threads, data_limit=args.limit * threads * MIB)

    for (count, threads), runs in zip(cases, in_turns(cases, args.runs, measure), strict=True):
        batch = min(runs, key=lambda batch: batch.seconds)
        figures = (count / batch.seconds, batch.median_us / 1e3, batch.anonymous_bytes / MIB, batch.mapped_bytes / MIB)
        rows.append([f"{count:,}", threads, args.limit * threads, *map(figure, figures)])
    header = ["queries", "threads", "data limit, MiB", "per second", "median, ms", "RssAnon, MiB", "RssFile, MiB"]
    print(table(header, rows))


def sources(args: argparse.Namespace, _: Path) -> None:
    rows = []
    for database in args.databases:
        row = [database.stem]
        for kind in ("depart", "range"):
            report = time_queries(database, "--paged", "--kind", kind, "--seconds", args.seconds)
            paged, in_place, flat = query_medians(report)
            row += [f"{paged / flat:.2f}", f"{in_place / paged:.2f}"]
        rows.append(row)
    ratios = [f"{kind}: {ratio}" for kind in ("depart-at", "range") for ratio in ("page ÷ flat", "no page ÷ page")]
    print(table(["database", *ratios], rows))


def threads(args: argparse.Namespace, scratch: Path) -> None:
    counts = (1, 2)
    by_count = in_turns(counts, args.runs, lambda n: build(args.feeds, scratch / f"{n}.tripbase", "--threads", n))
    if len({built.summary["id"] for builds in by_count for built in builds}) > 1:
        sys.exit("the builds differ")
    best = [min(builds, key=lambda built: built.seconds) for builds in by_count]
    rows = (
        [count, *map(figure, (run.seconds, best[0].seconds / run.seconds, run.cpu_seconds, run.peak_bytes / MIB))]
        for count, run in zip(counts, best, strict=True)
    )
    print(table(["threads", "build, s", "speed-up", "CPU time, s", "peak memory, MiB"], rows))


def scaling(args: argparse.Namespace, scratch: Path) -> None:
    recipes = {"as it is": (1, args.days), "10 × the trips": (10, args.days), "10 × the days": (1, 10 * args.days)}
    measured = {}
    for name, (factor, days) in recipes.items():
        recipe = ["--scale", args.scale, "--trips-factor", factor, "--days", days]
        built = build_synthetic(args.preset, scratch / f"{factor}-{days}.tripbase", *recipe)
        pages = built.section_bytes("pages")
        sizes = (size / 1e6 for size in (built.peak_bytes, built.summary["bytes"] - pages, pages))
        measured[name] = (
            built,
            [built.summary["transfers_considered"], built.summary["transfers"], built.seconds, *sizes],
        )
    paths = [built.path for built, _ in measured.values()]
    medians = in_turns(paths, 3, lambda path: query_medians(time_queries(path, "--kind", "depart", "--count", 1000))[0])
    for (_, values), times in zip(measured.values(), medians, strict=True):
        values.append(min(times))
    plain = measured.pop("as it is")[1]
    rows = [["as it is", *map(amount, plain[:2]), *map(figure, plain[2:])]]
    for name, (_, values) in measured.items():
        rows.append([name, *(f"{value / base:.2f} ×" for value, base in zip(values, plain, strict=True))])
    header = [
        "transfers",
        "reduced",
        "build, s",
        "peak memory, MB",
        "file less pages, MB",
        "pages, MB",
        "depart-at, µs",
    ]
    print(table(["synthetic feed", *header], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    jobs = {
        start: "process start to first answer, beside the demo database",
        cold: "latency and bytes touched from a cold page cache",
        serving: "throughput and memory of batch, under a limit on the data segment",
        sources: "stored pages against flattened days, and no pages against stored ones",
        threads: "a build on one thread and on two",
        scaling: "a synthetic feed with ten times the trips, and ten times the days",
    }
    parsers = {job: commands.add_parser(job.__name__, help=text) for job, text in jobs.items()}
    for job, own in parsers.items():
        own.set_defaults(job=job)
    for job in (start, cold, serving):
        parsers[job].add_argument("database", type=Path)
    for job in (cold, serving):
        parsers[job].add_argument("--count", type=int, default=10_000, help="of queries in the longest run")
    parsers[serving].add_argument("--limit", type=int, default=64, help="MiB for each thread")
    for job in (serving, threads):
        parsers[job].add_argument("--runs", type=int, default=3, help="of which the quickest counts")
    parsers[sources].add_argument("databases", type=Path, nargs="+")
    parsers[sources].add_argument("--seconds", type=int, default=10, help="for each kind of query")
    parsers[threads].add_argument("feeds", type=Path, nargs="+")
    parsers[scaling].add_argument("--preset", default="sweden")
    parsers[scaling].add_argument("--scale", type=float, default=0.1)
    parsers[scaling].add_argument("--days", type=int, default=97)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        args.job(args, Path(scratch))


if __name__ == "__main__":
    main()
