#!/usr/bin/env python3
"""Times a matrix between random points over a window, beside an earlier release if one is given. It needs Linux."""

import argparse
import hashlib
import json
import os
import random
import subprocess
import tempfile
import time
from pathlib import Path

from common import command, figure, table

MIB = 1 << 20
JITTER_DEGREES = 0.002


def write_points(program: str, database: Path, count: int, path: Path) -> None:
    """Points near stops that are drawn by their calls, so they lie where people travel."""
    listed = json.loads(subprocess.check_output([program, "stops", database, "--json"]))["stops"]
    stops = [stop for stop in listed if "lat" in stop and stop["kind"] != "station"]
    draw = random.Random(1)
    lines = ["id,lat,lon"]
    for number, stop in enumerate(draw.choices(stops, [stop["calls"] for stop in stops], k=count)):
        lat, lon = (stop[axis] + draw.uniform(-JITTER_DEGREES, JITTER_DEGREES) for axis in ("lat", "lon"))
        lines.append(f"{number},{lat:.5f},{lon:.5f}")
    path.write_text("\n".join([*lines, ""]))


def measure(words: list[str]) -> tuple[float, float, int, str]:
    """Seconds on the clock and of CPU, the peak of anonymous memory, and a hash of the output."""
    peak = 0
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(words, stdout=output)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
                peak = max(peak, int(line.split()[1]) << 10) if line.startswith("RssAnon") else peak
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        if ended[1]:
            raise SystemExit(f"{words[0]} failed")
        output.seek(0)
        return seconds, ended[2].ru_utime + ended[2].ru_stime, peak, hashlib.sha256(output.read()).hexdigest()[:8]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path)
    parser.add_argument("--at", required=True, help="such as '2026-10-06 08:00'")
    parser.add_argument("--until", required=True, help="such as 09:00")
    parser.add_argument("--points", type=int, default=1000)
    parser.add_argument("--shard", default="1/1", help="to do only some of the origins")
    parser.add_argument("--threads", default="2")
    parser.add_argument("--program", help="the binary; by default, it is built")
    parser.add_argument("--earlier", nargs=2, metavar=("PROGRAM", "DATABASE"))
    args = parser.parse_args()
    program = args.program or command("tripbase")[0]
    contenders = {"now": (program, args.database)} | ({"earlier": args.earlier} if args.earlier else {})
    flags = ["--at", args.at, "--until", args.until, "--threads", args.threads, "--shard", args.shard]
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        points = Path(scratch, "points.csv")
        write_points(program, args.database, args.points, points)
        for name, (binary, database) in contenders.items():
            seconds, cpu_seconds, peak, digest = measure([binary, "matrix", str(database), str(points), *flags])
            rows.append([name, figure(seconds), figure(cpu_seconds), figure(peak / MIB), digest])
    print(table(["release", "seconds", "CPU seconds", "heap, MiB", "hash of the matrix"], rows))


if __name__ == "__main__":
    main()
