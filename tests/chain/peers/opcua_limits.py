"""The roles and the limits of the OPC UA servers of a CUC and an agent, whose ports are the arguments."""

import asyncio
import contextlib
import copy
import logging
import socket
import struct
import sys
import time
from pathlib import Path

from asyncua import Client, ua
from asyncua.common.connection import SecureConnection, TransportLimits
from asyncua.crypto.security_policies import Cryptography, SecurityPolicyNone
from asyncua.ua.ua_binary import struct_to_binary
from deadlines import lasts

CUC, AGENT = map(int, sys.argv[1:3])
PASSWORD = Path("password").read_text()
logging.disable(logging.ERROR)
ENGINEERS = ["engineer", "administrator"]
URL = f"opc.tcp://127.0.0.1:{AGENT}".encode()
HELLO = b"HELF" + struct.pack("<7I", 32 + len(URL), 0, 65535, 65535, 0, 0, len(URL)) + URL


async def client_of(port, user=None):
    client = Client(f"opc.tcp://127.0.0.1:{port}", timeout=200, watchdog_intervall=200)
    client.application_uri = "urn:tactus:application:engineer"
    if user:
        client.set_user(user)
        client.set_password(PASSWORD)
    files = "engineer/pki/own/cert.der,engineer/pki/private/private.pem"
    await client.set_security_string(f"Basic256Sha256,SignAndEncrypt,{files}")
    return client


async def methods_below(node):
    """Every method of Tactus's namespace, with its object."""
    found = []
    for child in await node.get_children_descriptions():
        if child.NodeClass == ua.NodeClass.Method and child.NodeId.NamespaceIndex:
            found.append((node.nodeid, child.NodeId))
        elif child.NodeClass == ua.NodeClass.Object and child.NodeId != ua.NodeId(2253):
            found += await methods_below(type(node)(node.session, child.NodeId))
    return found


async def empty_call(client, owner, method):
    form = await (await client.get_node(method).get_child("InputArguments")).read_value()
    request = ua.CallMethodRequest(ObjectId=owner, MethodId=method)
    for it in form:
        kind = ua.VariantType(it.DataType.Identifier)
        empty = [] if it.ValueRank == 1 else ua.get_default_value(kind)
        request.InputArguments.append(ua.Variant(empty, kind))
    return request


async def roles():
    """This follows the manual. Only the CUC's own certificate may configure a station."""
    entitled, walked = {"TrustStation": ["administrator"], "Configure": []}, set()
    for port in (CUC, AGENT):
        for user in (None, "viewer", *ENGINEERS):
            async with await client_of(port, user) as client:
                for owner, method in await methods_below(client.nodes.objects):
                    name = method.Identifier.rpartition("/")[2]
                    [result] = await client.uaclient.call([await empty_call(client, owner, method)])
                    is_let_in = result.StatusCode.name != "BadUserAccessDenied"
                    assert is_let_in == (user in entitled.get(name, ENGINEERS)), (
                        user,
                        name,
                        result,
                    )
                    walked.add(name)
    assert len(walked) >= 9 and walked > set(entitled), walked


async def edge(most, attempt, refusal):
    await attempt(most)
    try:
        await attempt(most + 1)
    except (ua.UaError, ConnectionError, AssertionError) as error:
        assert refusal in repr(error), (most, error)
    else:
        raise AssertionError(f"more than {most} were taken")


def removal(value):
    nodes = {"ObjectId": ua.NodeId("Cuc", 2), "MethodId": ua.NodeId("Cuc/RemoveStream", 2)}
    return ua.CallMethodRequest(**nodes, InputArguments=[value])


async def counts(client):
    state = client.get_node(ua.ObjectIds.Server_ServerStatus_State)

    async def text(size):
        [result] = await client.uaclient.call([removal(ua.Variant("x" * size))])
        assert "may have" not in result.OutputArguments[-1].Value, "too long"

    async def subscribe(count):
        made = []
        try:
            for _ in range(count):
                made.append(await client.create_subscription(1000, None))
        finally:
            await client.delete_subscriptions([it.subscription_id for it in made])

    await edge(10_000, lambda count: client.read_values([state] * count), "TooManyOperations")
    call = removal(ua.Variant("x"))
    await edge(100, lambda count: client.uaclient.call([call] * count), "TooManyOperations")
    await edge(64 << 10, text, "too long")
    await edge(10, subscribe, "TooManySubscriptions")


async def rate(client, since):
    """Of its 2,000 calls, `roles` and `counts` have spent under 150. It earns 50 a second."""
    served, call = 0, removal(ua.Variant("x"))
    for _ in range(200):
        statuses = [it.StatusCode.name for it in await client.uaclient.call([call] * 100)]
        served += statuses.count("Uncertain")
        if "BadServerTooBusy" in statuses:
            break
    seconds = time.monotonic() - since
    assert 1850 < served <= 1900 + 50 * seconds and "BadServerTooBusy" in statuses, served
    await asyncio.sleep(1)
    assert {it.StatusCode.name for it in await client.uaclient.call([call] * 50)} == {"Uncertain"}
    # The audit log takes 200 of a user's refusals, and then one a minute.
    entered = Path("cuc/audit.jsonl").read_text().count('"user":"engineer"')
    assert 200 <= entered <= 202 + seconds / 60, entered


async def values():
    """The agent publishes a data set."""
    for user in (None, "viewer", *ENGINEERS):
        async with await client_of(AGENT, user) as client:
            speed = client.get_node("ns=2;s=DataSets/flow-3/Values/speed")
            try:
                await speed.write_value(ua.DataValue(ua.Variant(2.5)))
            except ua.UaStatusCodeError as refusal:
                assert user not in ENGINEERS and "BadUserAccessDenied" in repr(refusal), refusal
            else:
                assert user in ENGINEERS, user


async def is_taken(value):
    """Whether the server decodes a request with this value. A refusal may end the connection."""
    client = await client_of(CUC, "engineer")
    await client.connect()
    # asyncua would keep to the limits that the server has told it.
    client.uaclient.protocol._connection._limits = type(
        client.uaclient.protocol._connection._limits
    )()
    try:
        await client.uaclient.call([removal(value)])
    except (ua.UaError, ConnectionError):
        return False
    finally:
        with contextlib.suppress(Exception):
            await asyncio.wait_for(client.disconnect(), 5)
    return True


async def sizes():
    def nested(depth):
        return ua.Variant([nested(depth - 1)], ua.VariantType.Variant) if depth else ua.Variant(1)

    for make, inside, outside in [
        (lambda size: ua.Variant("x" * size), (8 << 20) - 60_000, 8 << 20),
        (lambda count: ua.Variant([True] * count), 65_535, 65_536),
        (nested, 10, 11),
    ]:
        assert await is_taken(make(inside)), inside
        assert not await is_taken(make(outside)), outside


def endless_chunk():
    with socket.create_connection(("127.0.0.1", AGENT), 200) as link:
        link.sendall(b"HELF" + struct.pack("<I", 0xFFFF_FFFF))
        assert b"a message may have 8 MiB" in link.recv(4096)


def greet(source):
    link = socket.create_connection(("127.0.0.1", AGENT), 200, (f"127.0.0.{source}", 0))
    link.sendall(HELLO)
    return link, link.recv(4096)


def open_channel(source):
    """One without security, as for asking which endpoints there are."""
    (link, answer), request = greet(source), ua.OpenSecureChannelRequest()
    request.Parameters.RequestedLifetime = 3_600_000
    request.Parameters.SecurityMode = ua.MessageSecurityMode.None_
    channel = SecureConnection(SecurityPolicyNone(), TransportLimits())
    link.sendall(channel.message_to_binary(struct_to_binary(request), ua.MessageType.SecureOpen, 1))
    assert answer.startswith(b"ACK") and link.recv(4096).startswith(b"OPN"), answer
    return link


def is_open(link):
    link.setblocking(False)
    try:
        return link.recv(4096) != b""
    except BlockingIOError:
        return True


def await_end(link):
    link.settimeout(200)
    while link.recv(4096):
        pass


def without_a_channel():
    with greet(2)[0] as idle:
        await_end(idle)


def strangers():
    """The address with the most loses its oldest."""
    held = [open_channel(source) for source in (2, *[3] * 63)]
    assert all(map(is_open, held))
    held.append(open_channel(4))
    await_end(held.pop(1))
    assert all(map(is_open, held))
    for link in held:
        link.shutdown(socket.SHUT_WR)
        await_end(link)


async def clients():
    """The CUC has one connection, and keeps it."""
    policy = (await client_of(AGENT)).security_policy

    async def connect():
        client = Client(f"opc.tcp://127.0.0.1:{AGENT}", timeout=200)
        client.security_policy = copy.copy(policy)
        client.security_policy.symmetric_cryptography = Cryptography(policy.Mode)
        client.uaclient.set_security(client.security_policy)
        await client.connect_sessionless()
        await client.get_endpoints()
        return client

    held = [await connect() for _ in range(127)]
    await held[0].get_endpoints()
    held.append(await connect())
    with contextlib.suppress(ConnectionError, ua.UaError):
        async with asyncio.timeout(200):
            while await held[0].get_endpoints():
                await asyncio.sleep(0.01)
    for client in held[1:]:
        await client.get_endpoints()
        client.disconnect_socket()


async def sessions():
    client = await client_of(AGENT)
    await client.connect_sessionless()
    request = ua.CreateSessionParameters(EndpointUrl=client.server_url.geturl())
    request.ClientDescription.ApplicationUri = client.application_uri
    request.ClientCertificate = client.security_policy.host_certificate
    request.ClientNonce, request.RequestedSessionTimeout = bytes(32), 60_000
    for _ in range(50):
        await client.uaclient.protocol.send_request(
            ua.CreateSessionRequest(Parameters=request), 200
        )
    await edge(
        0, lambda count: client.create_session() if count else asyncio.sleep(0), "TooManySessions"
    )
    client.disconnect_socket()


async def main():
    since = time.monotonic()
    idle = asyncio.create_task(asyncio.to_thread(lasts, 5, without_a_channel))
    await roles()
    await values()
    async with await client_of(CUC, "engineer") as client:
        await counts(client)
        await rate(client, since)
    await sizes()
    endless_chunk()
    await clients()
    await sessions()
    await idle
    strangers()


asyncio.run(main())
