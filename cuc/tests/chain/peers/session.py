"""What the scripts share: a secure asyncua session, and reading an object by browse names."""

import asyncio

from asyncua import Client, ua

PATIENCE = 120
PASSWORD = "pw"


async def client_of(url, pki, user=None):
    """`pki` is the folder of an identity, which is named after it."""
    # Its watchdog would take a second in which the script is busy for a dead server.
    client = Client(url, timeout=60, watchdog_intervall=PATIENCE)
    client.application_uri = f"urn:tactus:application:{pki.name}"
    if user:
        client.set_user(user)
        client.set_password(PASSWORD)
    files = f"{pki}/own/cert.der,{pki}/private/private.pem"
    await client.set_security_string(f"Basic256Sha256,SignAndEncrypt,{files}")
    return client


async def status_of(attempt):
    try:
        await attempt
    except ua.UaStatusCodeError as refusal:
        return ua.StatusCode(refusal.code).name
    return "Good"


async def children(node):
    return {it.BrowseName.Name: it.NodeId for it in await node.get_children_descriptions()}


async def values(client, node):
    found = await children(client.get_node(node))
    read = await client.read_values([client.get_node(it) for it in found.values()])
    return dict(zip(found, read, strict=True))


async def until(read, holds):
    try:
        async with asyncio.timeout(PATIENCE):
            while not holds(last := await read()):
                await asyncio.sleep(0.02)
            return last
    except TimeoutError:
        raise AssertionError(f"stuck at {last}") from None
