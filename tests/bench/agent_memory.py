"""The memory of an idle `tactus-agent`, with its CUC connected and its streams ready.

The resident size is what it takes: its own pages, and those of its code that it has used.
Pages in swap would be missing from that figure, so a run that has any is refused.
"""

import json
import time
from pathlib import Path

from daemons import Daemons, leave_demo_state, megabytes, wait_until
from measure import Bench, heading, row

IDLE_SECONDS = 60


def ready_streams(station: Path) -> int:
    """How many streams it has, if all are ready."""
    file = station / "status.json"
    streams = json.loads(file.read_text())["streams"] if file.exists() else []
    return len(streams) if all(stream["state"] == "ready" for stream in streams) else 0


def run(bench: Bench) -> None:
    state = bench.scratch / "demo"
    leave_demo_state(bench.tactus, state)
    with Daemons() as daemons:
        agents = {}
        for station in sorted((state / "stations").iterdir()):
            for learnt in ("state.json", "status.json"):
                (station / learnt).unlink()
            agents[station] = daemons.start(
                bench.tactus.with_name("tactus-agent"), station / "settings.toml"
            )
        for bridge in (state / "bridges").iterdir():
            daemons.start(bench.tactus, "bridge", bridge / "settings.toml")
        for controller in ("cnc", "cuc"):
            daemons.start(bench.tactus, controller, state / controller / "settings.toml")
        wait_until("the streams", lambda: all(map(ready_streams, agents)))
        time.sleep(IDLE_SECONDS)
        heading("Station", "Streams", "Resident", "Of that, not shared code", "Peak")
        for station, agent in agents.items():
            if (swapped := megabytes(agent, "VmSwap")) != "0.0 MB":
                raise SystemExit(f"{swapped} of the agent of {station.name} is in swap")
            figures = [megabytes(agent, field) for field in ("VmRSS", "RssAnon", "VmHWM")]
            row(station.name, ready_streams(station), *figures)
