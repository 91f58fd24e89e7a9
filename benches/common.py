"""What the benchmark scripts share: the programs that they run, and how they measure and print."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Word = str | int | float | Path


@dataclass(frozen=True)
class Finished:
    stdout: str
    stderr: str
    seconds: float
    cpu_seconds: float
    peak_bytes: int


@dataclass(frozen=True)
class Built:
    """A database, with the summary that `build --json` printed."""

    path: Path
    summary: dict[str, Any]
    seconds: float
    cpu_seconds: float
    peak_bytes: int

    def stage_seconds(self, name: str) -> float:
        return float(next(stage["seconds"] for stage in self.summary["stages"] if stage["name"] == name))

    def section_bytes(self, name: str) -> int:
        return int(next(section["bytes"] for section in self.summary["sections"] if section["name"] == name))


@cache
def programs() -> dict[str, Path]:
    """Builds the binaries and the benchmarks, and finds them by name."""
    command = ["cargo", "build", "--release", "--workspace", "--bins", "--bench", "*", "--message-format=json"]
    messages = map(json.loads, subprocess.check_output(command, cwd=ROOT, text=True).splitlines())
    return {found["target"]["name"]: Path(found["executable"]) for found in messages if found.get("executable")}


def command(program: str | Path, *arguments: Word) -> list[str]:
    """A name is that of one of ours, and a path any other program."""
    return [str(programs()[program] if isinstance(program, str) else program), *map(str, arguments)]


def run(program: str | Path, *arguments: Word) -> Finished:
    """Stops the script if the program fails."""
    started = time.perf_counter()
    with subprocess.Popen(command(program, *arguments), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout and process.stderr
        # Only standard output can fill its pipe.
        stdout, stderr = process.stdout.read().decode(), process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        sys.exit(f"{program} {' '.join(map(str, arguments))} ended with {process.returncode}:\n{stderr}")
    seconds = time.perf_counter() - started
    return Finished(stdout, stderr, seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def build(feeds: Sequence[Path], output: Path, *flags: Word, program: str | Path = "tripbase") -> Built:
    print(f"building {output.name}", file=sys.stderr)
    done = run(program, "build", *feeds, "-o", output, "--json", *flags)
    return Built(output, json.loads(done.stdout), done.seconds, done.cpu_seconds, done.peak_bytes)


def build_synthetic(preset: str, output: Path, *recipe: Word) -> Built:
    feed = output.with_suffix(".feed")
    run("tripbase-synth", preset, "-o", feed, "--force", *recipe)
    built = build([feed], output)
    shutil.rmtree(feed)
    return built


def time_queries(database: Path, *flags: Word) -> dict[str, Any]:
    """The samples of `benches/queries.rs`."""
    report: dict[str, Any] = json.loads(run("queries", database, "--json", *flags).stdout)
    return report


def query_medians(report: dict[str, Any]) -> list[float]:
    """Microseconds as built, without pages, and flattened."""
    return [statistics.median(times) for times in zip(*report["microseconds"], strict=True)]


def amount(count: float) -> str:
    for unit, name in ((1e6, " M"), (1e3, " k")):
        if count >= unit:
            return figure(count / unit) + name
    return f"{count:.0f}"


def figure(value: float) -> str:
    """About three digits."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Markdown, with all columns but the first aligned to the right."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in [header, *rows]]
    lines.insert(1, "|---" + "|--:" * (len(header) - 1) + "|")
    return "\n".join(lines) + "\n"
