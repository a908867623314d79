"""The CNC's limits on what one request may hold, and on what all may add up to."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import wire
from deadlines import lasts
from wire import CONFIG, DOMAIN, JSON, UNI, ask, connect, exchange, expect, head, receive

MIB = 1 << 20
TOPOLOGY = "/restconf/data/tactus-topology:topology"
XML = "application/yang-data+xml"
NAMESPACE = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-cnc-config"


def edge(most, attempt, inside, outside):
    """Each of `inside` and `outside` is a status, and words of the reply."""
    expect(attempt(most + 1), *outside)
    expect(attempt(most), *inside)


def raw(*parts, client="alice"):
    with connect(client) as link:
        for part in parts:
            link.sendall(part)
        return receive(link)


def heads():
    def padded(size):
        bare = len(head("GET", "/restconf", "X: "))
        return raw(head("GET", "/restconf", "X: " + "x" * (size - bare)))

    def lines(count):
        return raw(head("GET", "/restconf", *(f"X{it}: x" for it in range(count - 1))))

    edge(8192, lambda it: ask("alice", "GET", "/" + "x" * (it - 1)), [404], [414, "8192"])
    edge(32768, padded, [200], [431])
    edge(100, lines, [200], [431])


def bodies():
    body = json.dumps({f"{UNI}:cuc": [{"cuc-id": "c0"}]}).encode()
    start = ("PUT", f"{DOMAIN}/cuc=c0", f"Content-Type: {JSON}")
    chunked = head(*start, "Transfer-Encoding: chunked")

    def in_chunks(size):
        whole = body.rjust(size)
        parts = (whole[it : it + MIB] for it in range(0, size, MIB))
        return raw(chunked, *(b"%x\r\n%s\r\n" % (len(it), it) for it in parts), b"0\r\n\r\n")

    edge(16 * MIB, in_chunks, [201], [413, "16777216"])
    expect(raw(head(*start, f"Content-Length: {16 * MIB + 1}")), 413)
    expect(raw(chunked, b"ffffffffff\r\n", b" " * 17 * MIB), 413)
    expect(raw(chunked, b"1;" + b"x" * MIB), 400, "broken")
    expect(raw(chunked, b"0\r\n", b"X: x\r\n" * 10_000), 400, "broken")
    login = json.dumps({"user": "nobody", "password": "wrong"})
    edge(4096, lambda it: ask(None, "POST", "/console/session", login.rjust(it)), [401], [413])


def shapes():
    def post(text, media=JSON, client="alice"):
        return ask(client, "POST", DOMAIN, text, media=media)

    def xml(content):
        return post(f'<cuc xmlns="{NAMESPACE}">{content}</cuc>', XML)

    parsed, foreign = [400, "exactly one member"], [400, "unknown-element"]
    edge(64, lambda it: post("[" * it + "]" * it), parsed, [400, "nest 64 deep"])
    edge(64, lambda it: xml("<a>" * (it - 1) + "</a>" * (it - 1)), foreign, [400, "64 deep"])
    edge(10**6, lambda it: post(str([0] * (it - 1))), parsed, [400, "1000000 values"])
    edge(10**6, lambda it: xml("<a/>" * (it - 1)), foreign, [400, "1000000 elements"])
    edge(4096, lambda it: post(json.dumps(["x" * it])), parsed, [400, "4096 octets"])
    edge(4096, lambda it: post(json.dumps([{"x" * it: 0}])), parsed, [400, "4096 octets"])
    edge(4096, lambda it: xml(f"<a>{'x' * it}</a>"), foreign, [400, "4096 octets"])
    laughs = "".join(f'<!ENTITY e{it + 1} "{f"&e{it};" * 10}">' for it in range(9))
    expect(post(f'<!DOCTYPE a [<!ENTITY e0 "ha">{laughs}]><a>&e9;</a>', XML), 400, "document type")
    expect(xml("<cuc-id>&own;</cuc-id>"), 400, "own")
    expect(xml("<cuc-id>&lt;&#65;</cuc-id>"), 201)

    # Small objects take the most memory for their size, and all six at once would not fit.
    costly = "[" + ",".join(['{"a":0}'] * 499_999) + "]"
    with ThreadPoolExecutor(6) as pool:
        for reply in pool.map(lambda it: post(costly, client=f"c{it}"), range(6)):
            expect(reply, *parsed)


def mac(number):
    return "02-00-" + number.to_bytes(4).hex("-")


def stream(number, listeners=1, **request):
    def station(it):
        return {"end-station-interfaces": [{"mac-address": mac(it), "interface-name": "eth0"}]}

    traffic = {
        "interval": {"numerator": 1, "denominator": 1000},
        "max-frames-per-interval": 1,
        "max-frame-size": 100,
    }
    frames = [{"index": 0, "ieee802-mac-addresses": {"destination-mac-address": mac(3)}}]
    talker = {"data-frame-specification": frames, "traffic-specification": traffic}
    return {
        "stream-id": f"{mac(1 + number // 65536)}:{(number % 65536).to_bytes(2).hex('-')}",
        "talker": station(1 + number // 65536) | talker,
        "listener": [{"index": it} | station(3 + it) for it in range(listeners)],
        "tactus-uni:request": request,
    }


def patch(client, count, edit, *first):
    edits = [{"edit-id": str(number)} | it for number, it in enumerate([*first, *[edit] * count])]
    body = {"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": edits}}
    return ask(client, "PATCH", DOMAIN, body, media="application/yang-patch+json")


def merge(cuc, *entries):
    value = {"cuc-id": cuc} | ({"stream": entries} if entries else {})
    return {"operation": "merge", "target": f"/cuc={cuc}", "value": {f"{UNI}:cuc": [value]}}


def a_queue_of_writes_delays_another_client_by_one():
    """Each of c0's goes through all its streams."""

    def write(client):
        expect(patch(client, 1, merge(client)), 200)
        return time.monotonic()

    with ThreadPoolExecutor(12) as pool:
        queue = [pool.submit(write, "c0") for _ in range(12)]
        wire.eventually(lambda: any(it.done() for it in queue))
        assert write("c1") < max(it.result() for it in queue)


def streams():
    def put(*entries, cuc="c0"):
        body = {f"{UNI}:cuc": [{"cuc-id": cuc, "stream": entries}]}
        return ask("alice", "PUT", f"{DOMAIN}/cuc={cuc}", body)

    def modes(count):
        return put(stream(1, modes=[str(it) for it in range(count)]))

    def interface(size):
        named = stream(1)
        named["listener"][0]["end-station-interfaces"][0]["interface-name"] = "x" * size
        return put(named)

    edge(4096, lambda it: put(stream(1, it)), [204], [400, "may have 4096"])
    edge(256, modes, [204], [400, "may have 256"])
    edge(255, lambda it: put(stream(1, name="x" * it)), [204], [400, "255 octets"])
    edge(255, lambda it: put(cuc="x" * it), [201], [400, "255 octets"])
    edge(255, interface, [204], [400, "255 octets"])
    expect(put(*map(stream, range(5000))), 204)
    # An edit costs nothing for what lies below its target.
    edge(10_000, lambda it: patch("c0", it, merge("c0")), [200], [413, "10000 edits"])
    a_queue_of_writes_delays_another_client_by_one()


def counts():
    def config(domains, cucs):
        entries = [{"domain-id": str(it)} for it in range(domains)]
        entries[0]["cuc"] = [{"cuc-id": str(it)} for it in range(cucs)]
        return ask("alice", "PUT", CONFIG, {f"{UNI}:cnc-config": {"domain": entries}})

    def network(nodes, links):
        stations = [{"name": f"n{it}", "mac-address": mac(it + 1)} for it in range(nodes)]
        ends = ((it % nodes, (it + 1 + it // nodes) % nodes, it) for it in range(links))
        cables = [{"end-a": f"n{a}:a{it}", "end-b": f"n{b}:b{it}"} for a, b, it in ends]
        body = {"tactus-topology:topology": {"station": stations, "link": cables}}
        return ask("alice", "PUT", TOPOLOGY, body)

    edge(256, lambda it: config(it, 1), [204], [409, "257 domains"])
    edge(1024, lambda it: config(1, it), [204], [409, "1025 CUCs"])
    expect(network(10_001, 1), 409, "10001 bridges and stations")
    edge(20_000, lambda it: network(10_000, it), [204], [409, "20001 links"])


def add(cuc, entries):
    body = {f"{UNI}:domain": [{"domain-id": "plant", "cuc": [{"cuc-id": cuc, "stream": entries}]}]}
    return ask("alice", "PATCH", DOMAIN, body)


def stored_entries():
    def weighing(number, count):
        """It has a talker, its frames, a listener, and modes for the rest."""
        return stream(number, modes=[str(it) for it in range(count - 3)])

    for cuc in (0, 1):
        expect(add(f"c{cuc}", [weighing(1000 * cuc + it, 250) for it in range(1000)]), 204)
        if cuc == 0:
            expect(add("c0", [weighing(0, 251)]), 409, "250001 entries in the lists")
    expect(add("c2", [stream(2000)]), 409, "500003 entries in the lists")
    for cuc in ("c0", "c1"):
        expect(ask(cuc, "DELETE", f"{DOMAIN}/cuc={cuc}"), 204)


def stored_streams():
    for start in range(0, 100_000, 25_000):
        expect(add(f"c{start // 50_000}", [*map(stream, range(start, start + 25_000))]), 204)
        if start == 0:
            # None of these goes through all 25,000.
            expect(patch("c0", 10_000, merge("c0", stream(0))), 200)
            # Each move goes through the whole route.
            long = stream(0, route=[str(it) for it in range(100_000)])
            hop = f"/cuc=c0/stream={long['stream-id']}/tactus-uni:request/route=0"
            move = {"operation": "move", "target": hop, "where": "last"}
            expect(patch("c0", 9_999, move, merge("c0", long)), 413, "may take 10s")
            # All at once would not fit into its memory.
            with ThreadPoolExecutor(8) as pool:
                for reply in pool.map(lambda _: ask("vera", "GET", CONFIG + "?depth=2"), range(8)):
                    expect(reply, 200)
        if start == 25_000:
            expect(add("c0", [stream(100_000)]), 409, "50001 streams of the CUC")
    expect(add("c2", [stream(100_000)]), 409, "100001 streams")


def stored():
    """An idle connection has its time meanwhile."""
    with connect("c5") as idle, ThreadPoolExecutor(1) as pool:
        expect(exchange(idle, "GET", "/restconf"), 200)
        ended = pool.submit(lasts, 120, lambda: wire.await_end(idle))
        stored_entries()
        stored_streams()
        ended.result()


def requests():
    for case in (heads, bodies, shapes, streams, counts):
        case()
    with connect("alice") as link:
        for _ in range(1000):
            expect(exchange(link, "GET", f"{CONFIG}/domain=0/cuc=0"), 200)


{"requests": requests, "stored": stored}[sys.argv[3]]()
