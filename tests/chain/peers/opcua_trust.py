"""Renewal and revocation as a client sees them. The arguments: a CUC's port, an agent's, and `tactus`."""

import asyncio
import logging
import subprocess
import sys
from pathlib import Path

from asyncua import Client, ua

CUC, AGENT, TACTUS = sys.argv[1:]
OWN = "engineer/pki/own/cert.der"
logging.disable(logging.CRITICAL)


def trust(*words):
    subprocess.run([TACTUS, "trust", *words], check=True)


async def connected(port):
    client = Client(f"opc.tcp://127.0.0.1:{port}", timeout=200, watchdog_intervall=200)
    client.application_uri = "urn:tactus:application:engineer"
    key = "engineer/pki/private/private.pem"
    await client.set_security_string(f"Basic256Sha256,SignAndEncrypt,{OWN},{key}")
    await client.connect()
    return client


async def await_end(client, node):
    async with asyncio.timeout(200):
        while True:
            try:
                await client.get_node(node).read_value()
            except (ua.UaError, ConnectionError):
                return
            await asyncio.sleep(0.1)


async def check(port, settings, certificate, node):
    client = await connected(port)
    trust("renew", settings)
    await client.open_secure_channel(renew=True)
    before = await client.get_node(node).read_value()
    trust("switch", settings)
    await await_end(client, node)

    client = await connected(port)
    assert client.security_policy.peer_certificate == Path(certificate).read_bytes()
    assert await client.get_node(node).read_value() == before == "flow-3"
    trust("revoke", settings, OWN)
    await await_end(client, node)
    try:
        await connected(port)
    except ua.uaerrors.BadCertificateUntrusted:
        return
    raise AssertionError("a revoked client got in")


async def main():
    name = "ns=2;s=Streams/02-00-00-00-00-01:00-03/StreamName"
    await check(CUC, "cuc.toml", "cuc/pki/own/server.der", name)
    name = "ns=2;s=TalkerStreams/flow-3/StreamName"
    await check(AGENT, "a.toml", "stations/a/pki/own/cert.der", name)


asyncio.run(main())
