"""The tsnkit problems, with tsnkit's own solvers beside ours."""

import contextlib
import importlib
import multiprocessing
import os
import signal
import time
from multiprocessing.connection import Connection
from pathlib import Path

from measure import Bench, duration, heading, row

# Those of tsnkit's methods that need no outside solver.
METHODS = ["dt", "ls", "ls_tb", "ls_pl"]
LIMIT = 10.0


def run(bench: Bench) -> None:
    heading("Problem", "Streams", "Tactus", "First fit", "H2S", "Tactus time", "tsnkit time")
    whole, both = 0, []
    problems = bench.baseline("tsnkit")
    for known in problems:
        name = known["instance"]
        task, topology = (
            bench.shared / f"benchmarks/tsnkit/{name}_{part}.csv" for part in ("task", "topo")
        )
        prefix = bench.scratch / "tactus-"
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


def best_of_peer(bench: Bench, task: Path, topology: Path) -> float | None:
    """The least processor time in which a method gives a whole schedule that the checker accepts."""
    best = None
    for method in METHODS:
        # Imported before the fork, so that starting Python and pandas is not held against tsnkit.
        importlib.import_module(f"tsnkit.algorithms.{method}")
        receiver, sender = multiprocessing.Pipe(duplex=False)
        work = (method, task, topology, bench.scratch, best or LIMIT, sender)
        child = multiprocessing.get_context("fork").Process(target=solve, args=work)
        child.start()
        child.join()
        if receiver.poll():
            counts = bench.accepts("check-tsnkit", task, topology, bench.scratch / f"{method}-")
            if counts and counts[0] == counts[1]:
                best = receiver.recv()
    return best


def solve(method: str, task: Path, topology: Path, out: Path, limit: float, to: Connection) -> None:
    module = importlib.import_module(f"tsnkit.algorithms.{method}")
    signal.setitimer(signal.ITIMER_PROF, limit)
    with (
        open(os.devnull, "w") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
    ):
        started = time.process_time()
        outcome = module.benchmark(method, str(task), str(topology), f"{out}/")
        if outcome.result.name == "schedulable":
            to.send(time.process_time() - started)
