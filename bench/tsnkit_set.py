"""The tsnkit problems, with tsnkit's own solvers beside ours."""

import contextlib
import importlib
import io
import multiprocessing
import signal
import time
from ctypes import c_double
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from measure import Bench, duration, heading, row

# Those of tsnkit's methods that need no outside solver.
METHODS = ["dt", "ls", "ls_tb", "ls_pl"]
LIMIT = 10.0
SMALLEST = "gen017_tree_b8_s10_h"


def run(bench: Bench) -> None:
    heading("Problem", "Streams", "Tactus", "First fit", "H2S", "Tactus time", "tsnkit time")
    if bench.with_peer:
        warm_up(bench)
    whole, both = 0, []
    problems = bench.baseline("tsnkit")
    for known in problems:
        name = known["instance"]
        task, topology = files(bench, name)
        prefix = bench.scratch / name / "tactus-"
        ours = bench.plan("--from", "tsnkit", task, topology, "--out", prefix, "--json").seconds
        admitted, streams = bench.check("check-tsnkit", task, topology, prefix)
        theirs = best_of_peer(bench, task, topology) if bench.with_peer else None
        whole += admitted == streams
        if theirs is not None:
            both.append((ours, theirs))
        others = known["first_fit_admitted"], known["h2s_admitted"]
        row(name, streams, admitted, *others, duration(ours), duration(theirs) if theirs else "")
    print(f"\nSolved whole: Tactus {whole} of {len(problems)}.")
    if both:
        ours, theirs = (sum(times) for times in zip(*both, strict=True))
        print(f"tsnkit solves {len(both)} in {duration(theirs)};", end=" ")
        print(f"Tactus takes {duration(ours)} for those, {theirs / ours:.0f} times less.")
        ours -= len(both) * start_up(bench)
        print(f"Without its own start-up, {duration(ours)}: {theirs / ours:.0f} times less.")


def files(bench: Bench, name: str) -> tuple[Path, Path]:
    folder = bench.shared / "benchmarks/tsnkit"
    return folder / f"{name}_task.csv", folder / f"{name}_topo.csv"


def start_up(bench: Bench) -> float:
    """The least time in which the program starts and exits."""
    return min(bench.plan("--help").seconds for _ in range(20))


def warm_up(bench: Bench) -> None:
    """Forks inherit what this loads, so that starting Python is not held against tsnkit."""
    for method in METHODS:
        solve(method, *files(bench, SMALLEST), bench.scratch)


def best_of_peer(bench: Bench, task: Path, topology: Path) -> float | None:
    """The processor time of the first method to give a whole schedule that the checker accepts."""
    racers = {method: fork(method, task, topology, bench.scratch) for method in METHODS}
    winner, raced = None, 0.0
    while racers and not winner:
        wait([child.sentinel for child, _ in racers.values()])
        for method in [method for method, (child, _) in racers.items() if not child.is_alive()]:
            seconds = racers.pop(method)[1].value
            if seconds and not winner:
                counts = bench.accepts("check-tsnkit", task, topology, bench.scratch / f"{method}-")
                if counts and counts[0] == counts[1]:
                    winner, raced = method, seconds
    for child, _ in racers.values():
        child.kill()
        child.join()
    # It gets a second try with the machine to itself, and the better time counts.
    return min(raced, solve(winner, task, topology, bench.scratch) or raced) if winner else None


def fork(method: str, task: Path, topology: Path, out: Path) -> tuple[BaseProcess, c_double]:
    context = multiprocessing.get_context("fork")
    seconds = context.RawValue(c_double, 0.0)

    def work() -> None:
        signal.setitimer(signal.ITIMER_PROF, LIMIT)
        seconds.value = solve(method, task, topology, out) or 0.0

    child = context.Process(target=work)
    child.start()
    return child, seconds


def solve(method: str, task: Path, topology: Path, out: Path) -> float | None:
    module = importlib.import_module(f"tsnkit.algorithms.{method}")
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        started = time.process_time()
        outcome = module.benchmark(method, str(task), str(topology), f"{out}/")
        return time.process_time() - started if outcome.result.name == "schedulable" else None
