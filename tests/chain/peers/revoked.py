"""What a client holds from before its certificate is revoked, by the command in the last argument."""

import datetime
import ssl
import subprocess
import sys
from pathlib import Path

import wire
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from wire import DOMAIN, UNI, ask, connect, exchange, expect, head


def is_served(attempt):
    try:
        return attempt().status < 300
    except (ConnectionError, ssl.SSLError):
        return False


def resumed(client, session):
    return wire.context(client).wrap_socket(
        wire.dial(), server_hostname="127.0.0.1", session=session
    )


def resumable(client):
    first = connect(client)
    expect(exchange(first, "GET", "/restconf"), 200)
    second = resumed(client, first.session)
    expect(exchange(second, "GET", "/restconf"), 200)
    assert second.session_reused
    return second


def shorten(client, seconds):
    file, now = Path(f"pki/{client}.pem"), datetime.datetime.now(datetime.UTC)
    old = x509.load_pem_x509_certificate(file.read_bytes())
    end = now + datetime.timedelta(seconds=seconds)
    new = x509.CertificateBuilder(
        old.issuer, old.subject, old.public_key(), 7, old.not_valid_before_utc, end, []
    )
    key = serialization.load_pem_private_key(Path("pki/ca.key").read_bytes(), None)
    file.write_bytes(new.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM))


# Connections lose their rights in the order in which they came.
sending = connect("c0")
expect(exchange(sending, "GET", "/restconf"), 200)
idle = resumable("c0")
session, body = idle.session, f'{{"{UNI}:cuc": [{{"cuc-id": "c0"}}]}}'.encode()
sending.sendall(head("POST", DOMAIN, f"Content-Type: {wire.JSON}", f"Content-Length: {len(body)}"))
sending.sendall(body[:-1])
subprocess.run(sys.argv[3], shell=True, check=True)
wire.await_end(idle)
assert not is_served(lambda: sending.sendall(body[-1:]) or wire.receive(sending))
expect(ask("alice", "GET", f"{DOMAIN}/cuc=c0"), 404)
assert not is_served(lambda: exchange(resumed("c0", session), "GET", "/restconf"))

shorten("c1", 6)
expiring = resumable("c1")
session = expiring.session
wire.eventually(lambda: not is_served(lambda: exchange(expiring, "GET", "/restconf")))
assert not is_served(lambda: exchange(resumed("c1", session), "GET", "/restconf"))
