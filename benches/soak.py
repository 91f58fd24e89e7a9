#!/usr/bin/env python3
"""Serves a database under load while its files change, checks every answer, and prints JSON.

Operations land throughout, and between them the server polls new delays, cancellations and alerts, which it
obeys. A compaction starts at 20% of the time. At 75% the replacement is put in place, as after a nightly build,
and the operations are carried over.

Each answer names the base and batch that it came from, and is afterwards compared with what `batch`
says on those very files. The inputs are not changed. It needs Linux and `taskset`.

The exit status is 1 if an answer failed or was wrong, or a target was missed.
"""

import argparse
import csv
import json
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from soak_feed import Producer, busiest_feed
from soak_load import Load, State, fingerprint

MIB = 1 << 20
HEAP_LIMIT_MIB = 128
# By how much the heap of the last quarter may pass that of the first half, and still be called flat.
HEAP_GROWTH_MIB = 8
THROUGHPUT_SHARE = 0.7
COMPACT_AT, SWAP_AT = 0.2, 0.75
PATIENCE_SECONDS = 300
SEED = 1

Row = dict[str, str]


def arguments() -> argparse.Namespace:
    *others, last = map(str, sorted(os.sched_getaffinity(0)))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("database", type=Path)
    parser.add_argument("queries", type=Path, help="a CSV file for `batch`")
    parser.add_argument("--replacement", type=Path, required=True, help="another build of the same trips")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--connections", type=int, default=32)
    parser.add_argument("--update-seconds", type=float, default=10, help="the time between batches")
    parser.add_argument("--update-size", type=int, default=20, help="operations in a batch")
    parser.add_argument("--message-size", type=int, default=100, help="entities in a realtime message")
    parser.add_argument("--timeout", default="5s", help="the server's time for a query")
    parser.add_argument("--server-cpus", default=",".join(others or [last]), help="default: all but the last")
    parser.add_argument("--other-cpus", default=last, help="for the clients, the updates and the compaction")
    return parser.parse_args()


def link(source: Path, target: Path) -> Path:
    """A base never changes, so a hard link is as good as a copy."""
    try:
        os.link(source.resolve(), target)
    except OSError:
        shutil.copyfile(source, target)
    return target


def info(binary: Path, database: Path) -> dict[str, Any]:
    described: dict[str, Any] = json.loads(subprocess.check_output([binary, "info", database, "--json"]))
    return described


@dataclass
class Speed:
    per_second: float
    # Unlike the rate, this is little affected by other work on the machine.
    cpu_microseconds: float


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@dataclass
class Batch:
    """Runs `tripbase batch` on the queries."""

    binary: Path
    folder: Path
    rows: list[Row]

    def command(self, database: Path, cpus: str, rows: list[Row]) -> list[str]:
        path = self.folder / "queries.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(self.rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        return ["taskset", "-c", cpus, str(self.binary), "batch", str(database), str(path)]

    def answers(self, database: Path, cpus: str) -> Iterator[bytes]:
        command = [*self.command(database, cpus, self.rows), "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout is not None
            yield from (line.rstrip() for line in process.stdout)
        if process.returncode != 0:
            sys.exit(f"batch cannot answer every query on {database}")

    def throughput(self, database: Path, cpus: str, seconds: float, *flags: str) -> Speed:
        """Over as many rounds of the queries as take about `seconds`."""

        def timed(rounds: int) -> Speed:
            command = [*self.command(database, cpus, self.rows * rounds), *flags, "--stats"]
            cpu_before = children_cpu_seconds()
            done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
            stats = json.loads(done.stderr.splitlines()[-1])
            cpu_seconds = children_cpu_seconds() - cpu_before
            return Speed(stats["queries"] / stats["wall_seconds"], 1e6 * cpu_seconds / stats["queries"])

        timed(1)  # Brings the pages into memory.
        return timed(max(1, round(seconds * timed(1).per_second / len(self.rows))))

    def runs(self, database: Path, cpus: str) -> list[Row]:
        """The runs that the answers ride on, as operations name them. Changing those changes answers."""
        found: set[tuple[str, ...]] = set()
        for line in self.answers(database, cpus):
            for journey in json.loads(line)["journeys"]:
                rides = (leg for leg in journey["legs"] if leg["kind"] == "ride")
                found.update((leg["trip_id"], leg["service_date"], leg.get("start_time", "")) for leg in rides)
        if not found:
            sys.exit(f"no query has a journey on {database}")
        names = ("trip_id", "date", "start_time")
        return [{name: value for name, value in zip(names, run, strict=True) if value} for run in sorted(found)]


@dataclass
class Writer:
    """Changes the served files, and keeps those of each state that the server then reports."""

    options: argparse.Namespace
    database: Path
    url: str
    producer: Producer
    # The base, and the log with its length then: a log is only ever appended to, or replaced.
    states: dict[State, tuple[Path, Path, int]] = field(default_factory=dict)
    update_seconds: list[float] = field(default_factory=list)
    compact_seconds: float = 0
    carry_over_seconds: float = 0
    chance: random.Random = field(default_factory=lambda: random.Random(SEED))

    @property
    def log(self) -> Path:
        return Path(f"{self.database}-log")

    def run(self, runs: list[Row], replacement: Path) -> None:
        start, seconds = time.monotonic(), self.options.minutes * 60
        self.update_until(start + COMPACT_AT * seconds, runs)
        self.compact_seconds = self.change("compact")
        self.update_until(start + SWAP_AT * seconds, runs)
        base = info(self.options.binary, replacement)["id"].encode()
        if any(state[0] == base for state in self.states):
            sys.exit("the replacement must be another build")
        # The server answers from it alone until its next poll, which starts a new log.
        self.states[base, 0] = (link(replacement, replacement.with_name("bare.tripbase")), Path(os.devnull), 0)
        replacement.rename(self.database)
        self.keep_next_state()
        self.carry_over_seconds = self.change("update", "--carry-over")
        self.update_until(start + seconds, runs)

    def update_until(self, end: float, runs: list[Row]) -> None:
        while True:
            due, path = time.monotonic() + self.options.update_seconds, self.database.with_name("batch.jsonl")
            chosen = self.chance.choices(runs, k=self.options.update_size)
            path.write_text("".join(json.dumps(self.operation(run)) + "\n" for run in chosen))
            self.update_seconds.append(self.change("update", str(path)))
            time.sleep(max(0, min(due, end) - time.monotonic()) / 2)
            self.producer.publish()
            self.keep_next_state()
            time.sleep(max(0, min(due, end) - time.monotonic()))
            if time.monotonic() >= end:
                return

    def operation(self, run: Row) -> dict[str, object]:
        if self.chance.random() < 0.1:
            return {"op": "cancel", **run}
        return {"op": "delay", **run, "seconds": self.chance.randint(30, 900)}

    def change(self, command: str, *more: str) -> float:
        start = time.monotonic()
        pinned = ["nice", "taskset", "-c", self.options.other_cpus, str(self.options.binary)]
        words = [*pinned, command, str(self.database), *more, "--wait", f"{PATIENCE_SECONDS}s"]
        subprocess.run(words, stdout=subprocess.DEVNULL, check=True)
        seconds = time.monotonic() - start
        self.keep_next_state()
        return seconds

    def keep_next_state(self) -> None:
        give_up = time.monotonic() + PATIENCE_SECONDS
        while (state := self.served_state()) in self.states or state[1] == 0:
            if time.monotonic() > give_up:
                sys.exit("the server did not take up a change")
            time.sleep(0.05)
        kept = self.database.with_name(f"state-{len(self.states)}")
        log = link(self.log, kept.with_suffix(".log"))
        self.states[state] = (link(self.database, kept.with_suffix(".tripbase")), log, log.stat().st_size)

    def served_state(self) -> State:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{self.url}/healthz", timeout=PATIENCE_SECONDS) as reply:
            health = json.load(reply)
        return health["base"].encode(), health["sequence"]


def check(load: Load, writer: Writer, batch: Batch, cpus: str) -> dict[str, int]:
    """Compares each answer with that of `batch` on the state that it named."""
    wrong = sum(answers.total() for state, answers in load.answers.items() if state not in writer.states)
    changed, before = 0, None
    for state, (base, log, log_bytes) in writer.states.items():
        beside = Path(f"{base}-log")
        if log_bytes:
            os.truncate(shutil.copyfile(log, beside), log_bytes)
        expected = [fingerprint(line) for line in batch.answers(base, cpus)]
        beside.unlink(missing_ok=True)
        wrong += sum(count for (row, seen), count in load.answers[state].items() if seen != expected[row])
        changed += sum(old != new for old, new in zip(before or expected, expected, strict=True))
        before = expected
    return {"wrong": wrong, "states": len(writer.states), "answers_changed_between_states": changed}


def heap_summary(samples: list[int]) -> dict[str, float]:
    first_half, last_quarter = samples[: len(samples) // 2 + 1], samples[len(samples) * 3 // 4 :]
    figures = {"most": max(samples), "last": samples[-1], "growth": max(last_quarter) - max(first_half)}
    return {name: round(value / MIB, 1) for name, value in figures.items()}


def serve_under_load(
    options: argparse.Namespace, batch: Batch, database: Path, replacement: Path
) -> tuple[Load, Writer]:
    runs = batch.runs(database, options.server_cpus)
    source, own_runs = busiest_feed([feed["name"] for feed in info(options.binary, database)["feeds"]], runs)
    producer = Producer(own_runs, options.message_size, random.Random(SEED))
    command = ["taskset", "-c", options.server_cpus, options.binary, "serve", database, "--listen", "0", "--json"]
    command += ["--timeout", options.timeout, "--realtime", f"{source}={producer.url}", "--obey-alerts"]
    # Its messages must still count when the answers are checked.
    command += ["--realtime-interval", "2s", "--realtime-max-age", "24h"]
    direct = {**os.environ, "no_proxy": "*", "NO_PROXY": "*"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=direct) as server, ThreadPoolExecutor(1) as pool:
        try:
            assert server.stdout is not None
            writer = Writer(options, database, json.loads(server.stdout.readline())["url"], producer)
            writer.keep_next_state()
            load = Load(writer.url, batch.rows, server.pid)
            writing = pool.submit(writer.run, runs, replacement)
            load.run(options.connections, writing.done)
            writing.result()
        finally:
            server.terminate()
    if server.returncode != 0:
        sys.exit(f"the server ended with status {server.returncode}")
    return load, writer


def main() -> None:
    options = arguments()
    options.binary = options.binary.resolve()
    with options.queries.open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    all_cpus = ",".join(map(str, os.sched_getaffinity(0)))
    subprocess.run(["taskset", "-pc", options.other_cpus, str(os.getpid())], stdout=subprocess.DEVNULL, check=True)
    with tempfile.TemporaryDirectory(prefix="soak-", dir=options.database.parent) as name:
        batch = Batch(options.binary, Path(name), rows)
        database = link(options.database, batch.folder / "served.tripbase")
        replacement = link(options.replacement, batch.folder / "next.tripbase")
        timing = (database, options.server_cpus, min(15, options.minutes * 6))
        batch_json, batch_csv = batch.throughput(*timing, "--json"), batch.throughput(*timing)
        load, writer = serve_under_load(options, batch, database, replacement)
        checked = check(load, writer, batch, all_cpus)
    requests, heap = load.latencies.total(), heap_summary(load.heap)
    served = Speed(requests / load.seconds, 1e6 * load.server_cpu_seconds / requests)
    speeds = {"serve": served, "batch_json": batch_json, "batch_csv": batch_csv}
    share = {"json": served.per_second / batch_json.per_second, "csv": served.per_second / batch_csv.per_second}
    targets = {
        "no_failed_answer": not load.failures,
        "no_wrong_answer": checked["wrong"] == 0,
        "heap_under_limit": heap["most"] < HEAP_LIMIT_MIB,
        "heap_flat": heap["growth"] <= HEAP_GROWTH_MIB,
        # With --json, `batch` gives the same answers as the server; its CSV has no legs.
        "throughput": share["json"] >= THROUGHPUT_SHARE,
    }
    report = {
        "seconds": round(load.seconds, 1),
        "connections": options.connections,
        "cpus": {"server": options.server_cpus, "others": options.other_cpus},
        "requests": requests,
        "failed": dict(load.failures),
        **checked,
        "per_second": {name: round(speed.per_second) for name, speed in speeds.items()},
        "cpu_us_per_query": {name: round(speed.cpu_microseconds) for name, speed in speeds.items()},
        "share_of_batch": {name: round(value, 3) for name, value in share.items()},
        "latency_ms": {f"p{percent}": load.latency_ms(percent) for percent in (50, 99, 100)},
        "heap_mib": heap,
        "heap_mib_by_minute": [round(max(load.heap[at : at + 60]) / MIB, 1) for at in range(0, len(load.heap), 60)],
        "update_batches": len(writer.update_seconds),
        "slowest_update_seconds": round(max(writer.update_seconds), 2),
        "compact_seconds": round(writer.compact_seconds, 2),
        "carry_over_seconds": round(writer.carry_over_seconds, 2),
        "realtime_messages": writer.producer.published,
        "polls_by_status": dict(writer.producer.statuses),
        "client_cpu_share": round(load.cpu_seconds / load.seconds, 2),
        "targets": targets,
    }
    print(json.dumps(report, indent=2))
    sys.exit(0 if all(targets.values()) else 1)


if __name__ == "__main__":
    main()
