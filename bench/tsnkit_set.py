"""The tsnkit problems, with tsnkit's own solvers beside ours."""

from pathlib import Path

from measure import Bench, duration, heading, row
from tsnkit_peer import Peer


def run(bench: Bench) -> None:
    heading("Problem", "Streams", "Tactus", "First fit", "H2S", "Whole run", "Solving", "tsnkit")
    peer = Peer(bench) if bench.with_peer else None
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
        theirs = peer.solve(task, topology) if peer else None
        whole += admitted == streams
        if theirs:
            both.append((*times, theirs.solving, theirs.loading))
        counts = admitted, known["first_fit_admitted"], known["h2s_admitted"]
        row(
            name,
            streams,
            *counts,
            *map(duration, times),
            duration(theirs.solving) if theirs else "",
        )
    print(f"\nTactus solves {whole} of {len(problems)} whole.")
    if both:
        print(f"tsnkit solves {len(both)}. For those, in total:\n")
        summarise(*(sum(times) for times in zip(*both, strict=True)))


def summarise(our_run: float, our_solving: float, solving: float, loading: float) -> None:
    heading("Compared", "Tactus", "tsnkit", "Ratio")
    for compared, ours, theirs in [
        ("Solving", our_solving, solving),
        ("Our whole run, with its solving", our_run, solving),
        ("Our whole run, with its loading and solving", our_run, loading + solving),
    ]:
        row(compared, duration(ours), duration(theirs), f"{theirs / ours:.0f}")


def files(bench: Bench, name: str) -> tuple[Path, Path]:
    folder = bench.shared / "benchmarks/tsnkit"
    return folder / f"{name}_task.csv", folder / f"{name}_topo.csv"
