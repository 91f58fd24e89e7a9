"""What the benchmark scripts share: the programs that they run, and how they measure and print."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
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


def build_synthetic(
    preset: str, output: Path, *recipe: Word, flags: Sequence[str] = (), program: str | Path = "tripbase"
) -> Built:
    feed = output.with_suffix(".feed")
    run("tripbase-synth", preset, "-o", feed, "--force", *recipe)
    built = build([feed], output, *flags, program=program)
    shutil.rmtree(feed)
    return built


class Shelf:
    """Keeps databases with the figures of their builds, since a country takes a quarter of an hour."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder).resolve()
        self.folder.mkdir(parents=True, exist_ok=True)

    @classmethod
    def add_argument(cls, parser: argparse.ArgumentParser) -> None:
        about = "where the scripts keep what they have built and measured; empty it to start anew"
        parser.add_argument("--shelf", type=cls, default=str(ROOT / "target/shelf"), metavar="FOLDER", help=about)

    def real(self, path: Path, *flags: str, program: str | Path = "tripbase") -> Built:
        """Of a feed, or of a folder of zips."""
        feeds = sorted(path.glob("*.zip")) or [path]
        return self._kept([path.stem, *flags], program, lambda output: build(feeds, output, *flags, program=program))

    def synthetic(
        self, preset: str, *recipe: Word, flags: Sequence[str] = (), program: str | Path = "tripbase"
    ) -> Built:
        def make(output: Path) -> Built:
            return build_synthetic(preset, output, *recipe, flags=flags, program=program)

        return self._kept([preset, *recipe, *flags], program, make)

    def _kept(self, words: Sequence[Word], program: str | Path, make: Callable[[Path], Built]) -> Built:
        name = "-".join(str(word).strip("-") for word in words) + ("-earlier" if isinstance(program, Path) else "")
        path, figures = self.folder / f"{name}.tripbase", self.folder / f"{name}.build.json"
        if not (figures.exists() and path.exists()):
            figures.write_text(json.dumps(asdict(make(path)), default=str))
        return Built(**json.loads(figures.read_text()) | {"path": path})


@dataclass(frozen=True)
class Row:
    """A figure and its target."""

    what: str
    measured: float
    target: float
    more_is_better: bool = False

    def is_met(self) -> bool:
        return self.measured >= self.target if self.more_is_better else self.measured <= self.target


def hold_to_targets(parser: argparse.ArgumentParser, *jobs: Callable[[argparse.Namespace], Iterable[Row]]) -> None:
    """Runs jobs beside the first release. Prints each row as it comes, and ends the script with 1 after a miss."""
    by_name = {job.__name__: job for job in jobs}
    parser.add_argument("release", type=lambda text: Path(text).resolve(), help="the binary of the first release")
    parser.add_argument("--only", choices=by_name, nargs="+", default=list(by_name))
    Shelf.add_argument(parser)
    args = parser.parse_args()
    print(table(["what", "target", "measured"], []), end="")
    all_met = True
    for row in (row for name in args.only for row in by_name[name](args)):
        measured = figure(row.measured) if row.is_met() else f"**{figure(row.measured)}**"
        print(f"| {row.what} | {'≥' if row.more_is_better else '≤'} {figure(row.target)} | {measured} |", flush=True)
        all_met &= row.is_met()
    sys.exit(0 if all_met else 1)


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
