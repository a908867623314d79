"""The memory of an idle `tactus-agent`, with its CUC connected and its streams ready."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from measure import Bench, heading, row

IDLE_SECONDS = 60
PATIENCE_SECONDS = 120


def wait_until(what: str, holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not holds():
        if time.monotonic() > deadline:
            sys.exit(f"waited in vain for {what}")
        time.sleep(0.2)


def ready_streams(station: Path) -> int:
    """How many streams it has, if all are ready."""
    file = station / "status.json"
    streams = json.loads(file.read_text())["streams"] if file.exists() else []
    return len(streams) if all(stream["state"] == "ready" for stream in streams) else 0


def megabytes(process: subprocess.Popen[bytes], field: str) -> str:
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    [kibibytes] = [int(line.split()[1]) for line in lines if line.startswith(f"{field}:")]
    return f"{kibibytes * 1024 / 10**6:.1f} MB"


def run(bench: Bench) -> None:
    state = bench.scratch / "demo"
    with ExitStack() as running:

        def start(*command: str | Path) -> subprocess.Popen[bytes]:
            quiet = subprocess.DEVNULL
            process = running.enter_context(subprocess.Popen(command, stdout=quiet, stderr=quiet))
            running.callback(process.terminate)
            return process

        # The demo leaves keys and settings, from which each daemon then starts by itself.
        demo = start(bench.tactus, "demo", "--state", state)
        wait_until("the demo", (state / "demo.json").exists)
        demo.terminate()
        demo.wait()
        agents = {}
        for station in sorted((state / "stations").iterdir()):
            for learnt in ("state.json", "status.json"):
                (station / learnt).unlink()
            agents[station] = start(
                bench.tactus.with_name("tactus-agent"), station / "settings.toml"
            )
        for bridge in (state / "bridges").iterdir():
            start(bench.tactus, "bridge", bridge / "settings.toml")
        for controller in ("cnc", "cuc"):
            start(bench.tactus, controller, state / controller / "settings.toml")
        wait_until("the streams", lambda: all(map(ready_streams, agents)))
        time.sleep(IDLE_SECONDS)
        heading("Station", "Streams", "Resident", "Of that, not shared code", "Peak")
        for station, agent in agents.items():
            figures = [megabytes(agent, field) for field in ("VmRSS", "RssAnon", "VmHWM")]
            row(station.name, ready_streams(station), *figures)
