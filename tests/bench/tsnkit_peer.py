"""tsnkit's own solvers, timed as tsnkit times them."""

import contextlib
import importlib
import io
import multiprocessing
import signal
from collections.abc import Callable
from ctypes import c_double
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any
from unittest import mock

from measure import Bench

# Those of its methods that need no outside solver.
METHODS = ["dt", "ls", "ls_tb", "ls_pl"]
LIMIT = 10.0


def load_network(core: Any, load: Callable[[str], Any], topology: Path) -> Any:
    """tsnkit lists every path between every two nodes as it loads, which on a mesh never ends.

    This network lists them only when a method asks.
    """
    graphs: Any = importlib.import_module("networkx")
    every_path = graphs.all_simple_paths
    with mock.patch.object(graphs, "all_simple_paths", lambda *ends: [graphs.shortest_path(*ends)]):
        network = load(str(topology))
    network.get_all_path = lambda source, target: [
        core.Path(path, network) for path in every_path(network._net_nx, int(source), int(target))
    ]
    return network


class Peer:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.methods = {
            name: importlib.import_module(f"tsnkit.algorithms.{name}") for name in METHODS
        }
        core: Any = importlib.import_module("tsnkit.core")
        self.core, self.load = core, core.load_network
        self.topology, self.network = "", None
        # Loading is done once for all methods, outside their time limit.
        core.load_network = lambda _: self.network

    def solve(self, task: Path, topology: Path) -> float | None:
        """The solving time of the first method to give a whole schedule that the checker accepts."""
        if topology.read_text() != self.topology:
            self.topology = topology.read_text()
            self.network = load_network(self.core, self.load, topology)
        first = self.race(METHODS, task, topology)
        if first is None:
            return None
        # It gets a second try with the machine to itself, and the better time counts.
        alone = self.race([first[0]], task, topology) or first
        return min(first[1], alone[1])

    def race(self, methods: list[str], task: Path, topology: Path) -> tuple[str, float] | None:
        racers = {method: self.fork(method, task, topology) for method in methods}
        winner = None
        while racers and not winner:
            wait([child.sentinel for child, _ in racers.values()])
            for method in [method for method, (child, _) in racers.items() if not child.is_alive()]:
                seconds = racers.pop(method)[1].value
                if seconds >= 0 and not winner:
                    prefix = self.bench.scratch / f"{method}-"
                    counts = self.bench.accepts("check-tsnkit", task, topology, prefix)
                    winner = (method, seconds) if counts and counts[0] == counts[1] else None
        for child, _ in racers.values():
            child.kill()
            child.join()
        return winner

    def fork(self, method: str, task: Path, topology: Path) -> tuple[BaseProcess, c_double]:
        context = multiprocessing.get_context("fork")
        seconds = context.RawValue(c_double, -1.0)

        def work() -> None:
            signal.setitimer(signal.ITIMER_PROF, LIMIT)
            with (
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                outcome = self.methods[method].benchmark(
                    method, str(task), str(topology), f"{self.bench.scratch}/"
                )
            if outcome.result.name == "schedulable":
                seconds.value = outcome.algo_time

        child = context.Process(target=work)
        child.start()
        return child, seconds
