"""The simulator's speed, and how far the bounds lie above the worst that it finds."""

import json
import resource
import subprocess
import sys
import tomllib
from pathlib import Path
from statistics import median_high as median
from typing import Any

from measure import REPOSITORY, Bench, heading, row

REPEATS = 9


def run(bench: Bench) -> None:
    heading(
        "Plant",
        "Simulated",
        "Frame-hops",
        "Per CPU second",
        "Event streams admitted",
        "Bound over worst case: least, median, greatest",
    )
    examples = REPOSITORY / "examples/plants"
    for plant, duration in [
        (examples / "robot-cell.toml", "100s"),
        (examples / "robot-cell-mixed.toml", "100s"),
        (bench.shared / "benchmarks/avionics.toml", "10s"),
    ]:
        plan = bench.plan(plant, "--json").output.rename(bench.scratch / "simulated.json")
        runs = [simulate(bench, plant, plan, duration) for _ in range(REPEATS)]
        report = runs[0][0]
        speed = report["frame_hops"] / median([seconds for _, seconds in runs])
        hops = f"{report['frame_hops'] / 1e6:.1f} million"
        row(plant.stem, duration, hops, f"{speed / 1e6:.1f} million", *tightness(plant, report))


def simulate(bench: Bench, plant: Path, plan: Path, duration: str) -> tuple[dict[str, Any], float]:
    """The report, and the CPU time of the whole process. The simulator has one thread."""
    command = [bench.tactus, "simulate", plant, "--json", "--plan", plan, "--duration", duration]
    before = cpu_seconds()
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=False)
    seconds = cpu_seconds() - before
    if done.returncode not in (0, 1):
        sys.exit(f"tactus simulate {plant} ended with {done.returncode}")
    report = json.loads(done.stdout)
    for stream in report["streams"]:
        if stream["bound_ns"] and (stream["lost"] or stream["late"]):
            sys.exit(f"the promise to {stream['name']} in {plant} was broken")
    return report, seconds


def tightness(plant: Path, report: dict[str, Any]) -> tuple[str, str]:
    streams = tomllib.loads(plant.read_text())["stream"]
    events = {stream["name"] for stream in streams if stream.get("kind") in ("shaped", "priority")}
    ratios = [
        stream["bound_ns"] / stream["max_transit_ns"]
        for stream in report["streams"]
        if stream["name"] in events and stream["admitted"]
    ]
    if not ratios:
        return "", ""
    spread = f"{min(ratios):.2f}, {median(ratios):.2f}, {max(ratios):.2f}"
    return f"{len(ratios)} of {len(events)}", spread


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
