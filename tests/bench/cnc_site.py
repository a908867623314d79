"""A CNC and a virtual bridge for each of a plant's, each in its own process, and a client."""

import json
import ssl
import sys
import tempfile
import time
import tomllib
from collections import defaultdict
from contextlib import closing
from http.client import HTTPSConnection
from pathlib import Path
from typing import Any

from daemons import Daemons, free_ports, is_listening, leave_demo_state, wait_until
from measure import Bench

Json = dict[str, Any]

MODULE = "ieee802-dot1q-cnc-config"
MEDIA = "application/yang-data+json"


def demo_keys(bench: Bench) -> Any:
    """The `demo.json` of a demo that has made keys and certificates, once for all sites."""
    note = bench.scratch / "keys.json"
    if not note.exists():
        note.write_text(leave_demo_state(bench.tactus, bench.scratch / "keys"))
    return json.loads(note.read_text())


class Site:
    def __init__(
        self,
        bench: Bench,
        daemons: Daemons,
        plant: Path,
        yang: Path | None,
        domain: str = "bench",
        more: str = "store = 'bench.sqlite'",
    ) -> None:
        """`more` has the CNC's store, and any other settings."""
        home, demo = Path(tempfile.mkdtemp(dir=bench.scratch)), demo_keys(bench)
        self.domain, self.cuc = domain, f"data/{MODULE}:cnc-config/domain={domain}/cuc=bench"
        self.plant = tomllib.loads(plant.read_text())
        self.macs = {station["name"]: station["mac"] for station in self.plant["station"]}
        self.key = demo["bridges"]["sw1"]["key"]
        host_key = bench.scratch / "keys/bridges/sw1/host-key"
        ports_of = defaultdict(list)
        for end in (end for link in self.plant["link"] for end in link["ends"]):
            node, port = end.split(":")
            ports_of[node].append(f'{{ name = "{port}" }}')
        names = [bridge["name"] for bridge in self.plant["bridge"]]
        port, *ports = free_ports(len(names) + 1)
        self.bridges = dict(zip(names, ports, strict=True))
        modules = f'yang-dir = "{yang}"\n' if yang else ""
        access = ""
        for name, listen in self.bridges.items():
            (home / f"{name}.toml").write_text(
                f'name = "{name}"\nlisten = "127.0.0.1:{listen}"\nuser = "cnc"\n{modules}'
                f'host-key = "{host_key}"\nauthorized-keys = "{self.key}.pub"\n'
                f"gate-list-max = {self.plant['defaults']['gate-list-max']}\n"
                f"port = [{', '.join(ports_of[name])}]\n"
            )
            daemons.start(bench.tactus, "bridge", home / f"{name}.toml")
            access += (
                f'{name} = {{ host = "127.0.0.1", port = {listen}, user = "cnc", '
                f'key = "{self.key}", host-key = "{host_key}.pub" }}\n'
            )
        wait_until("the bridges", lambda: all(map(is_listening, ports)))
        tls = tomllib.loads((bench.scratch / "keys/cnc/settings.toml").read_text())["tls"]
        files = "".join(f'{key} = "{file}"\n' for key, file in tls.items())
        self.settings = home / "cnc.toml"
        self.settings.write_text(
            f'listen = "127.0.0.1:{port}"\nplant = "{plant}"\n{more}\n'
            f'domain = "{domain}"\nclients.engineers = ["engineer"]\n[tls]\n{files}[bridges]\n{access}'
        )
        self.cnc = daemons.start(bench.tactus, "cnc", self.settings)
        wait_until("the CNC", lambda: is_listening(port))
        self.context = context = ssl.create_default_context(cafile=demo["ca"])
        context.load_cert_chain(demo["cert"], demo["key"])
        self.requests, events = (
            daemons.enter_context(closing(HTTPSConnection("127.0.0.1", port, context=context)))
            for _ in range(2)
        )
        events.request("GET", "/restconf/streams/NETCONF/json", headers={"Accept": "*/*"})
        self.events = events.getresponse()
        wait_until("the bridges to be read", self.is_in_sync)
        self.send("PUT", self.cuc, {f"{MODULE}:cuc": [{"cuc-id": "bench"}]})

    def send(self, method: str, path: str, body: Json | None = None) -> Any:
        """The one member of the answer."""
        headers = {"Accept": MEDIA, "Content-Type": MEDIA}
        content = json.dumps(body).encode() if body else None
        self.requests.request(method, f"/restconf/{path}", content, headers)
        reply = self.requests.getresponse()
        text = reply.read()
        if reply.status >= 300:
            sys.exit(f"{method} {path}: {text.decode()}")
        return next(iter(json.loads(text).values())) if text else None

    def url_of(self, stream: Json) -> str:
        return f"{self.cuc}/stream={stream['stream-id'].replace(':', '%3A')}"

    def is_in_sync(self) -> bool:
        return all(it["in-sync"] for it in self.send("GET", "data/tactus-device:devices")["bridge"])

    def await_event(self, name: str, count: int) -> int:
        """Reads events until they have named `count` streams. Returns how many went well."""
        codes: list[int] = []
        while len(codes) < count:
            line = self.events.readline() or sys.exit("the event stream ended")
            if line.startswith(b"data:"):
                event = json.loads(line[5:])["ietf-restconf:notification"]
                for domain in event.get(f"{MODULE}:{name}", {}).get("domain", []):
                    codes += [stream["failure-code"] for stream in domain["cuc"][0]["stream"]]
        return codes.count(0)

    def admit(self, streams: list[Json]) -> tuple[int, float]:
        """How many are ready, and the seconds until all bridges were read back."""
        named = [{"stream-id": stream["stream-id"]} for stream in streams]
        cucs = [{"cuc-id": "bench", "stream-list": named}]
        started = time.perf_counter()
        if len(streams) == 1:
            self.send("PUT", self.url_of(streams[0]), {f"{MODULE}:stream": streams})
        else:
            self.send(
                "PATCH", self.cuc, {f"{MODULE}:cuc": [{"cuc-id": "bench", "stream": streams}]}
            )
        self.send(
            "POST",
            f"operations/{MODULE}:compute_streams",
            {f"{MODULE}:input": {"domain": [{"domain-id": self.domain, "cuc": cucs}]}},
        )
        ready = self.await_event("configure_streams_completed", len(streams))
        return ready, time.perf_counter() - started

    def remove(self, stream: Json) -> None:
        self.send("DELETE", self.url_of(stream))
        self.await_event("remove_streams_completed", 1)

    def last_plan(self) -> Json:
        number = self.send("GET", "data/tactus-plan:plan/number")
        plan: Json = self.send("GET", f"data/tactus-plan:history/plan={number}")[0]
        return plan

    def request(self, number: int, stream: Json) -> Json:
        """The UNI's form of a plant's stream, whose times are in microseconds."""

        def station(name: str) -> Json:
            return {
                "end-station-interfaces": [
                    {"mac-address": self.macs[name], "interface-name": "eth0"}
                ],
                "interface-capabilities": {
                    "vlan-tag-capable": True,
                    "cb-stream-iden-type-list": [0x0080C203],
                },
            }

        mac, microseconds = self.macs[stream["talker"]], int(stream["interval"].split()[0])
        traffic = {
            "interval": {"numerator": microseconds, "denominator": 10**6},
            "max-frames-per-interval": 1,
            "max-frame-size": stream["max-frame-size"],
        }
        if stream.get("kind", "scheduled") == "scheduled":
            traffic["time-aware"] = {}
        transit = int((stream.get("max-transit") or stream["interval"]).split()[0]) * 1000
        request = {key: stream[key] for key in ("kind", "priority", "modes") if key in stream}
        frames = [{"index": 0, "ieee802-mac-addresses": {"source-mac-address": mac}}]
        return {
            "stream-id": f"{mac}:{number >> 8:02X}-{number & 255:02X}",
            "talker": station(stream["talker"])
            | {"data-frame-specification": frames, "traffic-specification": traffic},
            "listener": [{"index": 0} | station(stream["listeners"][0])],
            "tactus-uni:request": request | {"max-transit": transit},
        }
