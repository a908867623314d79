"""Clients that ask for more sessions than is their due, at each server whose URL is an argument."""

import asyncio
import logging
import sys
from collections import Counter
from pathlib import Path

from asyncua import Client, ua
from session import client_of, status_of

*URLS, FOLDER = sys.argv[1:]
logging.disable(logging.CRITICAL)


async def channel(url, name=None):
    client = await client_of(url, Path(FOLDER) / name) if name else Client(url, timeout=60)
    await client.connect_sessionless()
    return client


def send(client, request):
    return status_of(client.uaclient.protocol.send_request(request, 60))


def create(client, holder=None):
    """With the certificate of `holder`, or else of the client itself."""
    request = ua.CreateSessionParameters(EndpointUrl=client.server_url.geturl())
    request.ClientCertificate = (holder or client).security_policy.host_certificate
    request.ClientNonce, request.RequestedSessionTimeout = bytes(32), 60_000
    return send(client, ua.CreateSessionRequest(Parameters=request))


async def resume(client, owner):
    client.uaclient.session.restore_authentication_token(
        owner.uaclient.session.authentication_token
    )
    client._server_nonce, client._policy_ids = owner._server_nonce, owner._policy_ids
    return await status_of(client.activate_session())


async def crowd(url):
    """Every channel stays open to the end."""
    stranger = await channel(url)
    statuses = [await create(stranger) for _ in range(100)]
    print("no certificate, one channel:", dict(Counter(statuses)))
    assert await stranger.get_endpoints() and await stranger.find_servers()
    strangers, statuses = [], []
    for _ in range(100):
        strangers.append(await channel(url))
        statuses.append(await create(strangers[-1]))
    print("no certificate, a channel each:", dict(Counter(statuses)))

    viewer = await channel(url, "viewer")
    print("a viewer:", dict(Counter([await create(viewer) for _ in range(100)])))
    async with await client_of(url, Path(FOLDER) / "engineer") as trusted:
        print("a session in another's name:", await create(viewer, trusted))
        taken = await resume(viewer, trusted)
        print("another's session:", taken, await send(viewer, ua.CloseSessionRequest()))
        again = await channel(url, "engineer")
        print("its own session on a new channel:", await resume(again, trusted))
    async with await client_of(url, Path(FOLDER) / "engineer") as trusted:
        state = trusted.get_node(ua.ObjectIds.Server_ServerStatus_State)
        print("a trusted client reads:", int(await state.read_value()))


for url in URLS:
    asyncio.run(crowd(url))
