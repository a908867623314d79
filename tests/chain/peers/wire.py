"""HTTP over OpenSSL, octet by octet, to the CNC whose two ports are the first arguments."""

import functools
import http.client
import json
import socket
import ssl
import sys
import time

RESTCONF, CONSOLE = map(int, sys.argv[1:3])
UNI = "ieee802-dot1q-cnc-config"
CONFIG = f"/restconf/data/{UNI}:cnc-config"
DOMAIN = f"{CONFIG}/domain=plant"
EVENTS = "/restconf/streams/NETCONF/json"
JSON = "application/yang-data+json"
# Only a hang takes this long.
PATIENCE = 240


@functools.cache
def context(client):
    made = ssl.create_default_context(cafile="pki/ca.pem")
    if client:
        made.load_cert_chain(f"pki/{client}.pem", f"pki/{client}.key")
    return made


def dial(port=RESTCONF, source="127.0.0.1", narrow=False):
    """A narrow socket has the kernel buffer little on either side."""
    plain = socket.socket()
    plain.settimeout(PATIENCE)
    plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if narrow:
        plain.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)
    plain.bind((source, 0))
    plain.connect(("127.0.0.1", port))
    return plain


def connect(client, plain=None):
    """With that client's certificate, or with none to the console."""
    plain = plain or dial(RESTCONF if client else CONSOLE)
    return context(client).wrap_socket(plain, server_hostname="127.0.0.1")


def head(method, url, *lines):
    return "\r\n".join([f"{method} {url} HTTP/1.1", "Host: 127.0.0.1", *lines, "", ""]).encode()


def begin(link):
    reply = http.client.HTTPResponse(link)
    reply.begin()
    return reply


def receive(link):
    reply = begin(link)
    reply.text = reply.read().decode()
    return reply


def exchange(link, method, url, body=b"", *lines, media=JSON):
    body = json.dumps(body) if isinstance(body, dict) else body
    body = body.encode() if isinstance(body, str) else body
    lines = (f"Content-Type: {media}", f"Content-Length: {len(body)}", *lines)
    link.sendall(head(method, url, *lines) + body)
    return receive(link)


def ask(client, *request, **options):
    with connect(client) as link:
        return exchange(link, *request, **options)


def expect(reply, status, words=""):
    assert reply.status == status and words in reply.text, (reply.status, reply.text[:600])
    return reply


def is_silent(link):
    """Whether it stays open for a second, with nothing to read."""
    link.settimeout(1)
    try:
        link.recv(1)
    except TimeoutError:
        return True
    finally:
        link.settimeout(PATIENCE)
    return False


def await_end(link):
    try:
        while link.recv(1 << 16):
            pass
    except (ConnectionError, ssl.SSLError):
        pass


def eventually(attempt):
    deadline = time.monotonic() + PATIENCE
    while not (found := attempt()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found
