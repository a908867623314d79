"""How long a CNC takes from a request to the read-back, and how much it can hold."""

import random
import sys
import time
from collections import Counter
from pathlib import Path
from statistics import median

from cnc_site import Json, Site
from daemons import Daemons, megabytes, processor_seconds, wait_until
from measure import Bench, duration, heading, row
from ncclient import manager

TRIES = 31
COLUMNS = ("Bridges written", "Median", "Slowest", "Planning", "Configuring")
ENABLED = "<gate-enabled>true"
SWITCH_OFF = """<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">
<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"><interface><name>p1</name>
<bridge-port xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
<gate-parameter-table xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched-bridge">
<gate-enabled>false</gate-enabled>
</gate-parameter-table></bridge-port></interface></interfaces></config>"""


def one_more(site: Site, streams: list[Json]) -> list[object]:
    """Adds and removes each."""
    seconds, plans = [], []
    for stream in streams:
        request = site.request(0xFFFF, stream)
        ready, took = site.admit([request])
        if not ready:
            sys.exit(f"{stream} was refused")
        plans.append(site.last_plan())
        seconds.append(took)
        site.remove(request)
    return figures(seconds, plans)


def figures(seconds: list[float], plans: list[Json]) -> list[object]:
    """Those of `COLUMNS`, without the wait for the instant."""
    busy = [took - plan["waiting-time"] / 10**6 for took, plan in zip(seconds, plans, strict=True)]
    parts = [median(it[f"{part}-time"] for it in plans) for part in ("planning", "configuring")]
    times = [median(busy), max(busy), *(part / 10**6 for part in parts)]
    return [median(len(plan["bridge"]) for plan in plans), *map(duration, times)]


def fill(site: Site, batch: int) -> tuple[int, float]:
    """Admits the plant's streams. Gives how many are ready, and the seconds that all took."""
    requests = [site.request(*numbered) for numbered in enumerate(site.plant["stream"])]
    results = [site.admit(requests[at : at + batch]) for at in range(0, len(requests), batch)]
    return sum(ready for ready, _ in results), sum(seconds for _, seconds in results)


def line(bench: Bench) -> None:
    plant = bench.shared.resolve() / "plants/line-16.toml"
    across = {"talker": "n1", "listeners": ["n16"], "interval": "1000 us", "max-frame-size": 128}
    heading("Edits validated", "Running", *COLUMNS)
    for yang in (None, bench.shared.resolve() / "yang"):
        with Daemons() as daemons:
            site = Site(bench, daemons, plant, yang)
            running, _ = fill(site, 100)
            row("yes" if yang else "no", running, *one_more(site, [across] * TRIES))


def mode(bench: Bench) -> None:
    """The robot cell, back and forth between its modes, from the request to the answer."""
    with Daemons() as daemons:
        site = Site(bench, daemons, bench.shared.resolve() / "plants/robot-cell-mixed.toml", None)
        admitted, _ = fill(site, 100)
        seconds, plans = [], []
        for turn in range(TRIES):
            body = {"tactus-plan:input": {"mode": ("one-robot", "two-robots")[turn % 2]}}
            started = time.perf_counter()
            site.send("POST", "operations/tactus-plan:switch-mode", body)
            seconds.append(time.perf_counter() - started)
            plans.append(site.last_plan())
    heading("Admitted", *COLUMNS, "With the wait")
    row(admitted, *figures(seconds, plans), duration(median(seconds)))


def mesh_plant(file: Path, bridges: int, streams: int) -> Path:
    """A ring with as many chords as bridges, and a station on each bridge."""
    chance, used = random.Random(1), Counter[int]()
    trunks = {(n, n + 1) for n in range(bridges - 1)} | {(0, bridges - 1)}
    while len(trunks) < 2 * bridges:
        low, high = sorted(chance.sample(range(bridges), 2))
        trunks.add((low, high))

    def port(bridge: int) -> str:
        used[bridge] += 1
        return f"b{bridge}:p{used[bridge]}"

    text = '[defaults]\nspeed = "1 Gbit/s"\ndelay = "2 us"\ngate-list-max = 1024\n'
    for n in range(bridges):
        text += f'[[bridge]]\nname = "b{n}"\n[[link]]\nends = ["s{n}:eth0", "{port(n)}"]\n'
        text += f'[[station]]\nname = "s{n}"\nmac = "02-00-00-00-{n >> 8:02X}-{n & 255:02X}"\n'
    text += "".join(f'[[link]]\nends = ["{port(a)}", "{port(b)}"]\n' for a, b in sorted(trunks))
    for n in range(streams):
        talker, listener = chance.sample(range(bridges), 2)
        text += (
            f'[[stream]]\nname = "f{n}"\ntalker = "s{talker}"\nlisteners = ["s{listener}"]\n'
            f'interval = "{chance.choice([500, 1000, 2000])} us"\n'
            f"max-frame-size = {chance.choice([64, 128, 256, 512])}\n"
        )
    file.write_text(text)
    return file


def drift(bench: Bench) -> None:
    """How long a gate list that ncclient has switched off stays off, with the default timing."""
    with Daemons() as daemons:
        site = Site(bench, daemons, bench.shared.resolve() / "plants/line-16.toml", None)
        fill(site, 100)
        seconds = [switch_off(site, bridge) for bridge in list(site.bridges)[:10]]
    heading("Tries", "Median", "Slowest")
    row(len(seconds), duration(median(seconds)), duration(max(seconds)))


def switch_off(site: Site, bridge: str) -> float:
    login = {"username": "cnc", "key_filename": site.key, "hostkey_verify": False}
    with manager.connect(host="127.0.0.1", port=site.bridges[bridge], **login) as session:
        before = session.get_config("running").data_xml.count(ENABLED)
        session.edit_config(SWITCH_OFF, target="candidate")
        session.commit()
        started = time.monotonic()
        wait_until(
            "the repair", lambda: session.get_config("running").data_xml.count(ENABLED) == before
        )
        return time.monotonic() - started


def many(bench: Bench) -> None:
    plant = mesh_plant(bench.scratch / "mesh.toml", 200, 5000)
    with Daemons() as daemons:
        site = Site(bench, daemons, plant, bench.shared.resolve() / "yang")
        ready, seconds = fill(site, 1000)
        wait_until("the bridges to be read", site.is_in_sync)
        more = one_more(site, site.plant["stream"][:TRIES])
        idle, before = 20, processor_seconds(site.cnc.pid)
        time.sleep(idle)
        load = (processor_seconds(site.cnc.pid) - before) / idle
        heading("Ready", "In all", "Resident", "Peak", "Of one core, when idle")
        memory = (megabytes(site.cnc, field) for field in ("VmRSS", "VmHWM"))
        row(ready, duration(seconds), *memory, f"{load:.0%}")
        print("\nOne more stream:\n")
        heading(*COLUMNS)
        row(*more)


def cycles(bench: Bench) -> None:
    """Each time with another id, so that nothing that is kept by id goes unseen."""
    more = "store = 'bench.sqlite'\ntiming.switch-over-lead = '1 ms'"
    with Daemons() as daemons:
        site = Site(
            bench, daemons, bench.shared.resolve() / "plants/robot-cell.toml", None, more=more
        )
        fill(site, 100)
        heading("Added and removed", "Resident", "Open files", "Store")
        for turn in range(1, 10_001):
            request = site.request(100 + turn, site.plant["stream"][0])
            if not site.admit([request])[0]:
                sys.exit(f"{request} was refused")
            site.remove(request)
            if turn in (100, 1000) or turn % 2500 == 0:
                files = len(list(Path(f"/proc/{site.cnc.pid}/fd").iterdir()))
                stored = site.settings.with_name("bench.sqlite").stat().st_size / 10**6
                row(turn, megabytes(site.cnc, "VmRSS"), files, f"{stored:.1f} MB")
