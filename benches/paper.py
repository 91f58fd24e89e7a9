#!/usr/bin/env python3
"""Repeats the experiments of Witt's paper: prints its tables as Markdown, and draws its box plots.

An INSTANCE is a preset of the generator, or NAME=PATH for a real feed or a folder of zips. What is measured
is kept on the shelf, so a run that was stopped goes on where it was.
"""

import argparse
import json
import statistics
import sys
from collections.abc import Callable
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

from common import Built, Shelf, amount, figure, query_medians, run, table, time_queries
from matplotlib import rcParams
from matplotlib.figure import Figure

PRESETS = ("madrid", "sweden", "netherlands", "switzerland", "germany")
SOURCES = ("as built", "without pages", "flattened")
COLORS = ("#4e79a7", "#f28e2b", "#59a14f")

Results = dict[str, dict[str, Any]]


def days(first: str, last: str) -> int:
    return (date.fromisoformat(last) - date.fromisoformat(first)).days + 1


def measure(built: Built, seconds: int) -> dict[str, Any]:
    database = built.path
    info = built.summary
    print(f"timing {database.name}", file=sys.stderr)
    return {
        **{
            key: info[key] for key in ("stops", "trips", "lines", "walks", "transfers_considered", "transfers", "bytes")
        },
        "days": days(info["first_date"], info["last_date"]),
        "paged_days": sum(days(*stretch) for stretch in info["page_dates"]),
        "page_bytes": built.section_bytes("pages"),
        "transfer_seconds": built.stage_seconds("transfers"),
        "page_seconds": built.stage_seconds("pages"),
        "seconds": built.seconds,
        "cpu_seconds": built.cpu_seconds,
        "peak_bytes": built.peak_bytes,
        "queries": time_queries(database, "--seconds", seconds),
        "by_distance": time_queries(database, "--kind", "depart", "--by-distance", "--seconds", seconds)["by_distance"],
        "updates": json.loads(run("updates", database, "--json", "--no-queries").stdout)["batches"],
    }


def update_samples(result: dict[str, Any], size: int) -> list[dict[str, float]]:
    return [sample for batch in result["updates"] if batch["size"] == size for sample in batch["samples"]]


def print_tables(results: Results) -> None:
    def show(title: str, header: list[str], cells: Callable[[dict[str, Any]], list[object]]) -> None:
        print(f"### {title}\n\n{table(['instance', *header], ([name, *cells(r)] for name, r in results.items()))}")

    def per_batch(result: dict[str, Any], size: int) -> str:
        samples = [sample["seconds"] * 1e3 for sample in update_samples(result, size)]
        return figure(statistics.median(samples)) if samples else "–"

    counts = ["stops", "trips", "lines", "walks"]
    show("Instances", ["days", *counts], lambda r: [r["days"], *(amount(r[count]) for count in counts)])
    show(
        "Preprocessing",
        [
            "transfers",
            "reduced",
            "ratio",
            "compute and reduce, s",
            "whole build, s",
            "its CPU time, s",
            "peak memory, MB",
            "file, MB",
        ],
        lambda r: [
            amount(r["transfers_considered"]),
            amount(r["transfers"]),
            f"{r['transfers'] / r['transfers_considered']:.1%}",
            *map(
                figure, (r["transfer_seconds"], r["seconds"], r["cpu_seconds"], r["peak_bytes"] / 1e6, r["bytes"] / 1e6)
            ),
        ],
    )
    show(
        "Extraction and flattening",
        ["days with a page", "extraction, s", "per day, ms", "pages, MB", "flatten two days, ms", "their heap, MB"],
        lambda r: [
            r["paged_days"],
            figure(r["page_seconds"]),
            figure(r["page_seconds"] * 1e3 / r["paged_days"]) if r["paged_days"] else "–",
            figure(r["page_bytes"] / 1e6),
            figure(statistics.median(r["queries"]["flatten_seconds"]) * 1e3),
            figure(statistics.median(r["queries"]["flatten_bytes"]) / 1e6),
        ],
    )
    show(
        "Whole-day range queries, median",
        ["asked", "with a journey", *(f"{source}, ms" for source in SOURCES)],
        lambda r: [
            f"{r['queries']['asked']:,}",
            f"{len(r['queries']['microseconds']):,}",
            *(figure(median / 1e3) for median in query_medians(r["queries"])),
        ],
    )
    sizes = (1, 10, 100, 2000)
    show("Batches of delays, median", [f"{size:,}, ms" for size in sizes], lambda r: [per_batch(r, n) for n in sizes])


def plot(path: Path, label: str, series: tuple[str, ...], samples: dict[str, list[list[float]]]) -> None:
    """A box for each instance and series, with whiskers at the 5th and the 95th percentile."""
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "tripbase", "font.size": 9})
    drawing = Figure(figsize=(9.5, 3.8), layout="constrained")
    axes = drawing.subplots()
    for index, name in enumerate(series):
        axes.boxplot(
            [groups[index] for groups in samples.values()],
            positions=[place + (index - (len(series) - 1) / 2) * 0.26 for place in range(len(samples))],
            widths=0.2,
            whis=(5, 95),
            showfliers=False,
            patch_artist=True,
            boxprops={"facecolor": COLORS[index]},
            medianprops={"color": "black"},
            label=name,
        )
    axes.set_xticks(range(len(samples)), [name.replace(" ", "\n", 1) for name in samples])
    axes.set(yscale="log", ylabel=label)
    axes.grid(axis="y", alpha=0.3)
    drawing.legend(loc="outside upper center", ncols=len(series), frameon=False)
    drawing.savefig(path, metadata={"Date": None, "Creator": None})


def plot_updates(path: Path, label: str, results: Results, value: Callable[[dict[str, float], int], float]) -> None:
    batches = {"alone": 1, "in batches of 10": 10, "in batches of 100": 100}
    samples = {
        name: [[value(sample, size) for sample in update_samples(result, size)] for size in batches.values()]
        for name, result in results.items()
    }
    plot(path, label, tuple(batches), samples)


def plot_distances(path: Path, name: str, samples: list[list[float]]) -> None:
    limits = (0, 2, 5, 10, 20, 50, 100, 200, 500, 2000)
    bands = {
        f"{least}–{most} km": [[time / 1e3 for kilometres, time in samples if least <= kilometres < most]]
        for least, most in pairwise(limits)
    }
    plot(path, "depart-at query, ms", (name,), {band: times for band, times in bands.items() if times[0]})


def draw_plots(results: Results, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    queries = {
        name: [[time / 1e3 for time in times] for times in zip(*result["queries"]["microseconds"], strict=True)]
        for name, result in results.items()
    }
    plot(folder / "queries.svg", "whole-day range query, ms", SOURCES, queries)
    largest = max(results, key=lambda name: results[name]["stops"])
    plot_distances(folder / "distance.svg", largest, results[largest]["by_distance"])
    plot_updates(folder / "updates.svg", "ms per delay", results, lambda sample, size: sample["seconds"] * 1e3 / size)
    plot_updates(
        folder / "recomputed.svg",
        "µs per recomputed run",
        results,
        lambda sample, _: sample["seconds"] * 1e6 / max(1, sample["recomputed_runs"]),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", metavar="INSTANCE", default=PRESETS, help="default: all presets")
    Shelf.add_argument(parser)
    parser.add_argument("--plots", type=Path, help="the folder for the plots; by default the shelf")
    parser.add_argument("--seconds", type=int, default=600, help="the longest that an instance's queries may take")
    args = parser.parse_args()
    results: Results = {}
    for instance in args.instances:
        name, _, path = instance.partition("=")
        if not (Path(path).exists() if path else name in PRESETS):
            parser.error(f"{instance} is neither a preset nor NAME=PATH of a feed")
        built = args.shelf.real(Path(path)) if path else args.shelf.synthetic(name)
        kept = built.path.with_suffix(".paper.json")
        if not kept.exists():
            kept.write_text(json.dumps(measure(built, args.seconds)))
        results[name if path else f"synthetic {name.title()}"] = json.loads(kept.read_text())
    print_tables(results)
    draw_plots(results, args.plots or args.shelf.folder)


if __name__ == "__main__":
    main()
