"""Many domains on one PostgreSQL, each with an owner and a standby: what they take, and a handover of all."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPSConnection
from pathlib import Path
from statistics import median

from cnc_sets import COLUMNS, TRIES, fill, one_more
from cnc_site import Site, demo_keys
from daemons import (
    Daemons,
    Process,
    free_ports,
    is_listening,
    megabytes,
    processor_seconds,
    wait_until,
)
from measure import Bench, duration, heading, row

DOMAINS, IDLE_SECONDS = 20, 20


def start_postgres(bench: Bench, daemons: Daemons) -> tuple[Process, str]:
    """The server, and a CNC's settings for it."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    initdb = Path(found[0] or sys.exit("this set needs PostgreSQL's initdb"))
    home, [port] = Path(daemons.enter_context(tempfile.TemporaryDirectory())), free_ports(1)
    user, authority = "nobody" if os.geteuid() == 0 else None, demo_keys(bench)["ca"]
    for name in ("cert.pem", "key.pem"):
        shutil.copy(bench.scratch / "keys/cnc" / name, home)
    for path in [home, *home.iterdir()]:
        shutil.chown(path, user or os.geteuid())
    subprocess.run(
        [initdb, "-U", "cnc", "data"], cwd=home, user=user, check=True, capture_output=True
    )
    tls = [f"--ssl_cert_file={home}/cert.pem", f"--ssl_key_file={home}/key.pem", "-l"]
    command = [str(initdb.with_name("postgres")), "-D", "data", "-p", str(port), "-k", "", *tls]
    server = daemons.enter_context(
        subprocess.Popen(command, cwd=home, user=user, stderr=subprocess.DEVNULL)
    )
    daemons.callback(server.send_signal, signal.SIGINT)
    wait_until("PostgreSQL", lambda: is_listening(port))
    time.sleep(1)
    return (
        server,
        f"store = 'postgres://cnc@127.0.0.1:{port}/postgres'\npostgres.ca = '{authority}'",
    )


def start_standby(bench: Bench, daemons: Daemons, site: Site) -> tuple[Process, int]:
    [port] = free_ports(1)
    file = site.settings.with_name(f"{port}.toml")
    file.write_text(re.sub(r":\d+", f":{port}", site.settings.read_text(), count=1))
    standby = daemons.start(bench.tactus, "cnc", file)
    wait_until("a standby", lambda: answers(site, port))
    return standby, port


def answers(site: Site, port: int) -> bool:
    connection = HTTPSConnection("127.0.0.1", port, context=site.context, timeout=1)
    with closing(connection), suppress(OSError):
        connection.request("GET", "/restconf/data/tactus-plan:plan/number")
        return connection.getresponse().status == 200
    return False


def handover(
    sites: list[Site], owners: list[Process], ports: list[int], how: signal.Signals
) -> None:
    """From the signal until the standby answers."""

    def wait(site: Site, port: int) -> float:
        wait_until("the handover", lambda: answers(site, port), 0.1)
        return time.perf_counter() - started

    started = time.perf_counter()
    for owner in owners:
        owner.send_signal(how)
    try:
        with ThreadPoolExecutor(len(sites)) as pool:
            seconds = list(pool.map(wait, sites, ports))
    finally:
        for owner in owners:
            owner.kill()
    row(how.name, duration(median(seconds)), duration(max(seconds)))


def idle(server: Process, owners: list[Process], standbys: list[Process]) -> None:
    children = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()
    groups = [[it.pid for it in owners], [it.pid for it in standbys], [*map(int, children)]]
    before = [sum(map(processor_seconds, it)) for it in groups]
    time.sleep(IDLE_SECONDS)
    after = [sum(map(processor_seconds, it)) for it in groups]
    loads = [f"{(b - a) / IDLE_SECONDS / DOMAINS:.2%}" for a, b in zip(before, after, strict=True)]
    heading("For each domain, when idle", "Resident", "Of that, not shared code", "Of one core")
    for name, process, load in (("owner", owners[1], loads[0]), ("standby", standbys[1], loads[1])):
        row(name, megabytes(process, "VmRSS"), megabytes(process, "RssAnon"), load)
    row("PostgreSQL", "", "", loads[2])


def run(bench: Bench) -> None:
    plant = bench.shared.resolve() / "plants/robot-cell.toml"
    with Daemons() as daemons:
        server, store = start_postgres(bench, daemons)
        sites = [Site(bench, daemons, plant, None, f"cell{n}", store) for n in range(DOMAINS)]
        for site in sites:
            fill(site, 100)
        standbys, ports = zip(*(start_standby(bench, daemons, it) for it in sites), strict=True)
        owners = [it.cnc for it in sites]
        idle(server, owners, list(standbys))
        print("\nOne more stream:\n")
        heading("Store", *COLUMNS)
        fill(alone := Site(bench, daemons, plant, None), 100)
        for name, site in (("PostgreSQL", sites[-1]), ("SQLite", alone)):
            row(name, *one_more(site, site.plant["stream"][:1] * TRIES))
        print()
        heading(f"All {DOMAINS} owners get", "Median handover", "Slowest")
        handover(sites, owners, list(ports), signal.SIGKILL)
        _, ports = zip(*(start_standby(bench, daemons, it) for it in sites), strict=True)
        handover(sites, list(standbys), list(ports), signal.SIGSTOP)
