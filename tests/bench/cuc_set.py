"""How long the whole chain takes, from a cold start and for one more stream, seen from OPC UA."""

import asyncio
import json
import random
import signal
import ssl
import time
import tomllib
from pathlib import Path
from statistics import median
from typing import Any
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

from asyncua import ua
from asyncua.client.client import Client
from daemons import PATIENCE_SECONDS, Daemons, Process, is_listening, leave_demo_state, megabytes
from measure import Bench, duration, heading, row

BRIDGES, STATIONS, STREAMS, TRIES = 20, 100, 1000, 21


def plant_file(file: Path) -> Path:
    """A ring with chords, five stations on each bridge, and ten streams from each station."""
    chance = random.Random(1)
    text = '[defaults]\nspeed = "1 Gbit/s"\ndelay = "2 us"\ngate-list-max = 1024\n'
    for n in range(BRIDGES):
        text += f'[[bridge]]\nname = "b{n}"\n'
        for step in (1, 5):
            text += f'[[link]]\nends = ["b{n}:to{step}", "b{(n + step) % BRIDGES}:from{step}"]\n'
    for n in range(STATIONS):
        text += f'[[station]]\nname = "s{n}"\nmac = "02-00-00-00-00-{n:02X}"\n'
        text += f'[[link]]\nends = ["s{n}:eth0", "b{n % BRIDGES}:p{n // BRIDGES}"]\n'
    for n in range(STREAMS):
        listener = (n + chance.randrange(1, STATIONS)) % STATIONS
        text += (
            f'[[stream]]\nname = "f{n}"\ntalker = "s{n % STATIONS}"\nlisteners = ["s{listener}"]\n'
            f'interval = "{chance.choice([500, 1000, 2000])} us"\n'
            f"max-frame-size = {chance.choice([64, 128, 256, 512])}\n"
        )
    file.write_text(text)
    return file


class Engineer:
    """An asyncua client that follows the streams' events."""

    def __init__(self, demo: dict[str, Any]) -> None:
        self.demo = demo
        self.client = Client(demo["cuc"]["url"], timeout=60, watchdog_intervall=60)
        self.statuses: dict[str, str] = {}
        self.news = asyncio.Event()

    async def connect(self) -> None:
        login = self.demo["cuc"]
        self.client.application_uri = login["application_uri"]
        self.client.set_user(login["user"])
        self.client.set_password(login["password"])
        while not is_listening(int(login["url"].rpartition(":")[2])):
            await asyncio.sleep(0.05)
        files = f"{login['cert']},{login['key']}"
        await self.client.set_security_string(f"Basic256Sha256,SignAndEncrypt,{files}")
        await self.client.connect()
        kind = await self.client.nodes.base_event_type.get_child("2:StreamEventType")
        subscription = await self.client.create_subscription(20, self)
        await subscription.subscribe_events(self.client.nodes.server, kind, queuesize=20_000)

    def event_notification(self, event: Any) -> None:
        self.statuses[event.SourceName] = event.Status
        self.news.set()

    async def until(self, status: str, *streams: str) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            while any(self.statuses.get(name) != status for name in streams):
                await self.news.wait()
                self.news.clear()

    async def call(self, method: str, *arguments: object) -> None:
        await self.client.get_node("ns=2;s=Cuc").call_method(f"2:{method}", *arguments)

    def last_wait(self) -> float:
        """The seconds that the CNC's latest change waited for its switch-over instant."""
        context = ssl.create_default_context(cafile=self.demo["ca"])
        context.load_cert_chain(self.demo["cert"], self.demo["key"])
        opener = build_opener(ProxyHandler({}), HTTPSHandler(context=context))

        def get(path: str) -> Any:
            with opener.open(f"{self.demo['restconf']}/data/tactus-plan:{path}") as reply:
                return next(iter(json.load(reply).values()))

        return float(get(f"history/plan={get('plan/number')}")[0]["waiting-time"]) / 10**6


async def add_by_method(engineer: Engineer, name: str, ends: list[int]) -> float:
    started, size = time.perf_counter(), ua.Variant(128, ua.VariantType.UInt32)
    await engineer.call("AddStream", name, f"s{ends[0]}", [f"s{ends[1]}"], "1 ms", size, "", "")
    await engineer.until("ready", name)
    return time.perf_counter() - started


async def declare(engineer: Engineer, name: str, ends: list[tuple[Path, Process]]) -> float:
    """Both stations get the stream in their settings, and are told to read those again."""
    mac = tomllib.loads(ends[0][0].read_text())["interface"][0]["mac"]
    head = f'name = "{name}"\nid = "{mac}:70-{len(engineer.statuses) % 256:02X}"\n'
    tables = [
        f'[[talker]]\n{head}interval = "1 ms"\nmax-frame-size = 128\n',
        f"[[listener]]\n{head}",
    ]
    for (file, _), table in zip(ends, tables, strict=True):
        file.write_text(f"{file.read_text()}\n{table}")
    started = time.perf_counter()
    for _, agent in ends:
        agent.send_signal(signal.SIGHUP)
    await engineer.until("ready", name)
    return time.perf_counter() - started


async def measure(bench: Bench, daemons: Daemons, state: Path, demo: dict[str, Any]) -> None:
    files = [state / f"stations/s{n}/settings.toml" for n in range(STATIONS)]
    engineer, started = Engineer(demo), time.perf_counter()
    for bridge in (state / "bridges").iterdir():
        daemons.start(bench.tactus, "bridge", bridge / "settings.toml")
    daemons.start(bench.tactus, "cnc", state / "cnc/settings.toml")
    cuc = daemons.start(bench.tactus, "cuc", state / "cuc/settings.toml")
    await engineer.connect()
    agents = [(file, daemons.start(bench.tactus.with_name("tactus-agent"), file)) for file in files]
    await engineer.until("ready", *(f"f{n}" for n in range(STREAMS)))
    heading("Stations", "Streams", "From start to all ready", "The CUC's memory")
    row(STATIONS, STREAMS, duration(time.perf_counter() - started), megabytes(cuc, "VmRSS"))

    chance, declared, added = random.Random(2), [], []
    for turn in range(TRIES):
        ends = chance.sample(range(STATIONS), 2)
        await asyncio.sleep(0.5)
        took = await declare(engineer, f"declared{turn}", [agents[it] for it in ends])
        declared.append(took - engineer.last_wait())
        await asyncio.sleep(0.5)
        added.append(await add_by_method(engineer, f"added{turn}", ends) - engineer.last_wait())
    print()
    heading("One more stream", "Median", "Slowest")
    for how, seconds in (("declared on its stations", declared), ("by AddStream", added)):
        row(how, duration(median(seconds)), duration(max(seconds)))
    await engineer.client.disconnect()


def run(bench: Bench) -> None:
    state = bench.scratch / "site"
    demo = json.loads(
        leave_demo_state(bench.tactus, state, plant_file(bench.scratch / "site.toml"))
    )
    for learnt in ("cnc/store.sqlite*", "bridges/*/running.xml", "stations/*/stat*.json"):
        for file in state.glob(learnt):
            file.unlink()
    with Daemons() as daemons:
        asyncio.run(measure(bench, daemons, state, demo))
