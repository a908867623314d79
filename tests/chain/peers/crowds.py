"""The CNC's limits on connections, event streams, logins, rates and slow clients."""

import contextlib
import http.client
import json
import resource
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import wire
from deadlines import lasts
from wire import CONFIG, DOMAIN, EVENTS, ask, begin, connect, dial, exchange, expect, head, receive

ROOT = "/restconf"


def put(size):
    return head("PUT", DOMAIN, f"Content-Type: {wire.JSON}", f"Content-Length: {size}")


def silent_stranger():
    lasts(10, lambda: wire.await_end(dial(source="127.0.0.2")))


def endless_head():
    def wait():
        link = connect("c0", dial(source="127.0.0.2"))
        link.sendall(b"GET /restconf HTTP/1.1\r\nX: ")
        with contextlib.suppress(ConnectionError):
            for _ in range(wire.PATIENCE):
                if not wire.is_silent(link):
                    return
                link.sendall(b"x")
            raise AssertionError("it takes a head without end")

    lasts(20, wait)


def slow_body(octets, seconds):
    link = connect("c0")
    link.sendall(put(octets))
    for _ in range(seconds):
        time.sleep(1)
        link.sendall(b" ")
    return receive(link)


def unfinished_large_bodies():
    def started(client):
        link = connect(client)
        link.sendall(put(100_000) + b" " * 99_999)
        return link

    def large(client):
        return expect(ask(client, "PUT", DOMAIN, b" " * 100_000), 400)

    first = started("c1")
    large("c1")
    second = started("c1")
    assert wire.is_silent(second)
    third = started("c1")
    third.sendall(b" ")
    assert wire.is_silent(third)
    large("c2")
    others = [started("c2"), started("c2")]
    assert wire.is_silent(others[1])
    fifth = started("c5")
    fifth.sendall(b" ")
    assert wire.is_silent(fifth)
    others.pop().close()
    expect(receive(fifth), 400)
    expect(ask("c1", "PUT", DOMAIN, b" " * 65_536), 400)
    first.close()
    expect(receive(third), 400)


def unread_replies():
    def request():
        link = connect("c3", dial(narrow=True))
        link.sendall(head("GET", "/openapi.json"))
        return link

    start, stalled = time.monotonic(), [request() for _ in range(15)]
    replies = [begin(it) for it in stalled]
    expect(ask("c3", "GET", ROOT), 200)
    replies.append(begin(request()))
    # With these it asks for more turns than there are.
    waiting = [connect("c3") for _ in range(130)]
    for link in waiting:
        link.sendall(head("GET", ROOT))
    assert wire.is_silent(waiting[0])
    expect(ask("c4", "GET", ROOT), 200)
    for link in waiting:
        expect(receive(link), 200)
    assert time.monotonic() - start > 19
    cut = 0
    for reply in replies:
        try:
            reply.read()
        except (http.client.IncompleteRead, OSError):
            cut += 1
    assert cut > 0


def slow_clients():
    with ThreadPoolExecutor(6) as pool:
        cases = [silent_stranger, endless_head, unfinished_large_bodies, unread_replies]
        cases.append(lambda: expect(slow_body(15, 15), 400, "JSON"))
        cases.append(lambda: expect(lasts(30, lambda: slow_body(100, 25)), 408, "30s"))
        for running in [pool.submit(it) for it in cases]:
            running.result()


def crowd(url, each, everybody, things):
    def opened(client):
        link = connect(client)
        link.sendall(head("GET", url))
        return link, begin(link)

    def admitted(client):
        # The CNC may not yet have seen that an earlier one has closed.
        return wire.eventually(lambda: (it := opened(client))[1].status == 200 and it)

    def refused(client, status, most):
        reply = expect(ask(client, "GET", url), status, f"may have {most} {things}")
        assert reply.headers["Retry-After"] == "1"

    held = [admitted("c0") for _ in range(each)]
    refused("c0", 429, each)
    held += [admitted(f"c{it // each}") for it in range(each, everybody)]
    refused("c5", 503, everybody)
    held.pop()
    admitted("c5")


def idle_strangers():
    lonely, known = dial(source="127.0.0.2"), connect("c0")
    expect(exchange(known, "GET", ROOT), 200)
    idle = [dial() for _ in range(255)]
    assert wire.is_silent(idle[0])
    expect(ask("c1", "GET", ROOT), 200)
    assert not wire.is_silent(idle[0])
    expect(exchange(connect("c2", lonely), "GET", ROOT), 200)
    expect(exchange(known, "GET", ROOT), 200)


def logins():
    link = connect(None)

    def attempt(user, password=None):
        password = password or Path(f"pki/{user}.password").read_text().strip()
        return exchange(link, "POST", "/console/session", {"user": user, "password": password})

    def token(user):
        return json.loads(expect(attempt(user), 200).text)["token"]

    def status(token):
        return exchange(link, "GET", CONFIG, b"", f"Authorization: Bearer {token}").status

    others, own = token("alice"), [token("vera") for _ in range(100)]
    assert status(own[0]) == 200
    token("vera")
    assert [status(it) for it in (own[0], own[1], others)] == [401, 200, 200]
    pause = wire.eventually(lambda: (it := attempt("vera", "guess")).status == 429 and it)
    assert pause.headers["Retry-After"] == "1"
    token("alice")


def refusals_in_the_audit_log():
    """200 at once, and then one a minute."""
    link, start = connect("c4"), time.monotonic()
    for _ in range(230):
        expect(exchange(link, "GET", "/audit"), 403)

    def entered():
        entries = json.loads(expect(ask("alice", "GET", "/audit?limit=1000"), 200).text)["entries"]
        return sum(it.get("client") == "c4" for it in entries)

    expect(ask("alice", "GET", "/audit?limit=1001"), 400, "1 to 1000")
    wire.eventually(lambda: entered() >= 200)
    assert entered() <= 200 + (time.monotonic() - start) / 60


def shares():
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096, 4096))
    slow_clients()
    crowd(ROOT, 256, 1024, "connections")
    crowd(EVENTS, 128, 512, "event streams")
    idle_strangers()
    logins()
    refusals_in_the_audit_log()


def rate():
    """At one request in a second, and so ten at once."""
    link, start = connect("alice"), time.monotonic()
    granted = 0
    while (reply := exchange(link, "GET", ROOT)).status == 200:
        granted += 1
    assert 10 <= granted <= 10 + time.monotonic() - start, granted
    expect(reply, 429, "requests-per-second")
    expect(ask("c0", "GET", ROOT), 200)
    time.sleep(int(reply.headers["Retry-After"]))
    expect(ask("alice", "GET", ROOT), 200)


{"shares": shares, "rate": rate}[sys.argv[3]]()
