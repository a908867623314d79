"""Running `tactus plan` and the outside checkers."""

import csv
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}


@dataclass(frozen=True)
class Run:
    """One whole process, from its start to its exit."""

    seconds: float
    output: Path

    def solving(self) -> float:
        """The time that a table's last line reports."""
        found = re.search(r"Solved in ([\d.]+)(\w+),", self.output.read_text())
        return float(found[1]) * SECONDS[found[2]] if found else sys.exit("the plan has no summary")


@dataclass(frozen=True)
class Bench:
    tactus: Path
    shared: Path
    scratch: Path
    peer: str

    def plan(self, *args: str | Path) -> Run:
        output = self.scratch / "stdout"
        with output.open("wb") as file:
            started = time.perf_counter()
            status = subprocess.run(
                [self.tactus, "plan", *args], stdout=file, check=False
            ).returncode
            seconds = time.perf_counter() - started
        if status not in (0, 1):
            sys.exit(f"tactus plan {' '.join(map(str, args))} ended with {status}")
        return Run(seconds, output)

    def peak_megabytes(self, *args: str | Path) -> int:
        """A child starts with its parent's peak, so the parent here is a fresh, small process."""
        script = (
            "import resource, subprocess, sys;"
            "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL);"
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        command = [sys.executable, "-c", script, self.tactus, "plan", *args]
        return int(subprocess.check_output(list(map(str, command)))) * 1024 // 10**6

    def accepts(self, checker: str, *args: str | Path) -> tuple[int, int] | None:
        """How many streams are admitted, and of how many, if the checker finds the plan sound."""
        command = [sys.executable, self.shared / "tools" / checker, *args]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
        found = re.fullmatch(r"admitted (\d+) of (\d+)\n", done.stdout)
        return (int(found[1]), int(found[2])) if found else None

    def check(self, checker: str, *args: str | Path) -> tuple[int, int]:
        return self.accepts(checker, *args) or sys.exit(f"{checker} rejects the plan for {args[0]}")

    def baseline(self, folder: str) -> list[dict[str, str]]:
        with (self.shared / "benchmarks" / folder / "baseline.csv").open(newline="") as file:
            return list(csv.DictReader(file))


def heading(*titles: str) -> None:
    row(*titles)
    row(*("---" for _ in titles))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"
