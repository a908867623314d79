"""The tsnkit problems, with tsnkit's own solvers beside ours."""

from pathlib import Path

from measure import Bench, duration, heading, row
from tsnkit_peer import Peer


def run(bench: Bench) -> None:
    heading("Problem", "Streams", "Tactus", "First fit", "H2S", "Whole run", "Solving", "tsnkit")
    peer = Peer(bench) if bench.peer != "none" else None
    problems = bench.baseline("tsnkit")
    # Problems on one topology come together, so that the peer loads it once.
    problems.sort(key=lambda known: files(bench, known["instance"])[1].read_text())
    whole, both = 0, []
    for known in problems:
        name = known["instance"]
        task, topology = files(bench, name)
        prefix = bench.scratch / name / "tactus-"
        ours = bench.plan("--from", "tsnkit", task, topology, "--out", prefix)
        admitted, streams = bench.check("check-tsnkit", task, topology, prefix)
        times = ours.seconds, ours.solving()
        is_tried = bench.peer == "all" or known["tsnkit_best_cpu_s"]
        theirs = peer.solve(task, topology) if peer and is_tried else None
        whole += admitted == streams
        if theirs is not None:
            both.append((*times, theirs))
        counts = admitted, known["first_fit_admitted"], known["h2s_admitted"]
        row(
            name,
            streams,
            *counts,
            *map(duration, times),
            "" if theirs is None else duration(theirs),
        )
    print(f"\nTactus solves {whole} of {len(problems)} whole.")
    if both:
        print(f"tsnkit solves {len(both)}. For those, in total:\n")
        summarise(*(sum(times) for times in zip(*both, strict=True)))


def summarise(our_run: float, our_solving: float, theirs: float) -> None:
    heading("Tactus", "Time", "tsnkit's solving", "Ratio")
    for part, ours in [("Solving", our_solving), ("Whole run", our_run)]:
        row(part, duration(ours), duration(theirs), f"{theirs / ours:.0f}")


def files(bench: Bench, name: str) -> tuple[Path, Path]:
    folder = bench.shared / "benchmarks/tsnkit"
    return folder / f"{name}_task.csv", folder / f"{name}_topo.csv"
