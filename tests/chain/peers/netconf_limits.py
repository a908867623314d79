"""NETCONF's limits, through paramiko. The arguments are a bridge's port, and the program `tactus`."""

import contextlib
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import paramiko
from deadlines import lasts

PORT, TACTUS = int(sys.argv[1]), sys.argv[2]
BASE = 'xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'
MESSAGE = 32 << 20
BOMB = '<!DOCTYPE a [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;&a;&a;">]>'


def hello(more="", before=""):
    offer = "<capability>urn:ietf:params:netconf:base:1.1</capability>"
    return f"{before}<hello {BASE}><capabilities>{offer}</capabilities>{more}</hello>"


def get(content=""):
    return f'<rpc {BASE} message-id="1"><get><filter>{content}</filter></get></rpc>'


def shapes(wrap, depth, nodes):
    """Each limit, what makes a message of that size, and words of the refusal. `wrap` has its own share."""
    return [
        (64, lambda n: wrap("<a>" * (n - depth) + "</a>" * (n - depth)), "64"),
        (1_000_000, lambda n: wrap("<a/>" * (n - nodes)), "1000000"),
        (128, lambda n: wrap("<a " + " ".join(f'a{it}=""' for it in range(n)) + "/>"), "128"),
        (256, lambda n: wrap(prefixes(n - 1)), "256"),
    ]


def prefixes(count):
    tags = [range(at, min(at + 100, count)) for at in range(0, count, 100)]
    opened = "".join("<a " + " ".join(f'xmlns:p{it}="u"' for it in tag) + ">" for tag in tags)
    return opened + "</a>" * len(tags)


def padded(message, size):
    return message + " " * (size - len(message))


def until(channel, end):
    """What has come up to `end`, or None if the other side hangs up first."""
    said = b""
    while not said.endswith(end):
        if not (more := channel.recv(1 << 16)):
            return None
        said += more
    return said.decode()


@contextlib.contextmanager
def session(greets=True):
    with paramiko.Transport(("127.0.0.1", PORT)) as link:
        key = paramiko.Ed25519Key.from_private_key_file("cnc/netconf-key")
        link.connect(username="tactus", pkey=key)
        channel = link.open_session(window_size=1 << 15)
        channel.settimeout(200)
        channel.invoke_subsystem("netconf")
        until(channel, b"]]>]]>")
        if greets:
            channel.sendall(hello() + "]]>]]>")
        yield channel


def send(channel, message):
    for at in range(0, len(message), 1 << 15):
        channel.sendall(message[at : at + (1 << 15)])


def ask(message):
    with session() as channel, contextlib.suppress(OSError):
        send(channel, f"\n#{len(message)}\n{message}\n##\n".encode())
        return until(channel, b"\n##\n")


def endless_chunks(channel):
    """Ends only when the other side hangs up."""
    chunk = b"\n#30000\n" + b" " * 30000
    with contextlib.suppress(OSError, EOFError):
        for _ in range(2 * MESSAGE // len(chunk)):
            channel.sendall(chunk)
        raise AssertionError("it takes chunks without end")


def as_server():
    for most, make, words in shapes(get, depth=3, nodes=4):
        assert "malformed-message" not in (said := ask(make(most))), (most, said)
        assert "malformed-message" in (said := ask(make(most + 1))) and words in said, (most, said)
    assert "document type" in ask(BOMB + get("&b;"))
    assert "<data" in ask(padded(get(), MESSAGE))
    assert ask(padded(get(), MESSAGE + 1)) is None
    with session() as channel:
        endless_chunks(channel)


def late_hello():
    with session(greets=False) as channel:
        time.sleep(15)
        channel.sendall(f"{hello()}]]>]]>\n#{len(get())}\n{get()}\n##\n")
        assert "<data" in until(channel, b"\n##\n")


def no_hello():
    with session(greets=False) as channel:
        assert lasts(29, lambda: until(channel, b"never")) is None


def unread_reply():
    """A reply repeats its request's attributes, and this one is more than any window or buffer holds."""

    def wait():
        for _ in range(200):
            if not channel.get_transport().is_active():
                return
            time.sleep(1)
        raise AssertionError("it waits without end")

    message = get().replace("message-id", f'x="{"x" * (8 << 20)}" message-id')
    with session() as channel:
        send(channel, f"\n#{len(message)}\n{message}\n##\n".encode())
        lasts(29, wait)


def connections():
    def greet(source):
        link = socket.create_connection(("127.0.0.1", PORT), 200, (f"127.0.0.{source}", 0))
        return link, link.recv(4096)

    def is_evicted(link):
        link.settimeout(10)
        with link, contextlib.suppress(ConnectionError):
            return link.recv(4096) == b""
        return True

    held = []
    for source in (2, 3, 4, 5):
        own = [greet(source) for _ in range(33)]
        assert is_evicted(own.pop(0)[0])
        held += own
    held.append(greet(6))
    assert is_evicted(held.pop(0)[0])
    assert {answer[:4] for _, answer in held} == {b"SSH-"}
    return [link for link, _ in held]


class Device(paramiko.ServerInterface):
    def get_allowed_auths(self, _):
        return "publickey"

    def check_auth_publickey(self, *_):
        return paramiko.AUTH_SUCCESSFUL

    def check_channel_request(self, *_):
        return paramiko.OPEN_SUCCEEDED

    def check_channel_subsystem_request(self, *_):
        return True


def doctor_on(play):
    """What `tactus doctor` says of a bridge that does this once the client has said hello."""

    def serve():
        with paramiko.Transport(listener.accept()[0]) as link, contextlib.suppress(OSError):
            link.add_server_key(paramiko.Ed25519Key.from_private_key_file("bridges/sw1/host-key"))
            link.start_server(server=Device())
            until(channel := link.accept(200), b"]]>]]>")
            play(channel)
            until(channel, b"never")

    with socket.create_server(("127.0.0.1", 0)) as listener, open("cnc.toml") as file:
        lines = [it for it in file if not it.startswith(("bridges", "plant"))]
        with open("lone.toml", "w") as settings, open("lone-plant.toml", "w") as plant:
            plant.write("bridge = [{ name = 'sw1' }]")
            settings.writelines(lines)
            settings.write(
                "plant = 'lone-plant.toml'\ntiming.bridge-deadline = '200 s'\n[bridges.sw1]\n"
                f"host = '127.0.0.1'\nport = {listener.getsockname()[1]}\nuser = 'tactus'\n"
                "key = 'cnc/netconf-key'\nhost-key = 'bridges/sw1/host-key.pub'\n"
            )
        threading.Thread(target=serve, daemon=True).start()
        capped = ["prlimit", "--data=2147483648", "--cpu=120", TACTUS, "doctor", "lone.toml"]
        done = subprocess.run(capped, capture_output=True, text=True, check=False)
    assert done.returncode == 1, done
    return done.stdout


def as_client():
    """A hello that is taken shows a device without a datastore."""

    def greeting(more, before=""):
        return hello(f"<session-id>1</session-id>{more}", before)

    def said_of(message):
        return doctor_on(lambda channel: send(channel, f"{message}]]>]]>".encode()))

    sized = (MESSAGE, lambda size: padded(greeting(""), size), "longer than 32 MiB")
    for most, make, words in [*shapes(greeting, depth=1, nodes=4), sized]:
        assert "the device lacks" in (said := said_of(make(most))), (most, said)
        assert words in (said := said_of(make(most + 1))), (most, said)
    assert "document type" in said_of(greeting("&b;", BOMB))
    assert "longer than 32 MiB" in doctor_on(endless_chunks)


def strangers():
    """None of them logs in."""
    for stranger in connections():
        with contextlib.suppress(ConnectionError):
            while stranger.recv(4096):
                pass


with ThreadPoolExecutor(4) as pool:
    ended = pool.submit(lasts, 30, strangers)
    as_client()
    ended.result()
    for case in [pool.submit(it) for it in (as_server, late_hello, no_hello, unread_reply)]:
        case.result()
