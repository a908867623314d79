"""Starting the daemons as separate processes, and reading their memory."""

import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

PATIENCE_SECONDS = 300

Process = subprocess.Popen[bytes]


class Daemons(ExitStack):
    """Ends what it started, last first."""

    def start(self, *command: str | Path) -> Process:
        quiet = subprocess.DEVNULL
        process = self.enter_context(subprocess.Popen(command, stdout=quiet, stderr=quiet))
        self.callback(process.terminate)
        return process


def leave_demo_state(tactus: Path, state: Path, *plant: Path) -> str:
    """Has a demo make keys and settings in `state`, and returns the text of its `demo.json`."""
    with Daemons() as daemons:
        daemons.start(tactus, "demo", *plant, "--state", state)
        wait_until("the demo", (state / "demo.json").exists)
        return (state / "demo.json").read_text()


def wait_until(what: str, holds: Callable[[], bool], pause: float = 0.2) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not holds():
        if time.monotonic() > deadline:
            sys.exit(f"waited in vain for {what}")
        time.sleep(pause)


def free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        sockets = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def megabytes(process: Process, field: str) -> str:
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    [kibibytes] = [int(line.split()[1]) for line in lines if line.startswith(f"{field}:")]
    return f"{kibibytes * 1024 / 10**6:.1f} MB"


def processor_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / 100
