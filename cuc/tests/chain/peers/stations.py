"""Other makers' stations, on asyncua's server.

Each line of standard input is a JSON array of a command and its arguments, and gets one line of JSON.
"""

import asyncio
import json
import socket
import sys
from pathlib import Path

from asyncua import Server, ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from cryptography.x509.oid import ExtendedKeyUsageOID

FOLDER = Path(sys.argv[1])
Type = ua.VariantType
PART_22 = {
    "StreamId": Type.Byte,
    "StreamName": Type.String,
    "MacAddress": Type.String,
    "InterfaceName": Type.String,
    "MaxIntervalFrames": Type.UInt16,
    "MaxFrameSize": Type.UInt32,
}
ANSWER = {
    "State": (1, Type.Int32),
    "TalkerStatus": (0, Type.Int32),
    "ListenerStatus": (0, Type.Int32),
    "FailureCode": (0, Type.Int32),
    "AccumulatedLatency": (0, Type.UInt32),
    "DestinationAddress": ([0] * 6, Type.Byte),
    "VlanId": (0, Type.UInt16),
    "PriorityCodePoint": (0, Type.Byte),
}
servers, objects, launches = {}, {}, {}


async def serve(name, is_secure=False, identity=None):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        url = f"opc.tcp://127.0.0.1:{probe.getsockname()[1]}"
    server = servers[name] = Server()
    await server.init()
    server.set_endpoint(url)
    server.set_server_name(name)
    uri = f"urn:tactus:application:{name}" if identity else f"urn:example:{name}"
    await server.set_application_uri(uri)
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    if is_secure:
        key, certificate = identity or (FOLDER / f"{name}.pem", FOLDER / f"{name}.der")
        if not identity:
            uses = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
            await setup_self_signed_certificate(key, certificate, uri, "localhost", uses, {})
        await server.load_certificate(certificate)
        await server.load_private_key(key)
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    await server.start()
    return url


async def serve_as(name):
    """With the identity in the folder of that name."""
    files = [FOLDER / name / it for it in ("private/private.pem", "own/cert.der")]
    return await serve(name, True, files)


async def register(name, discovery_server):
    await servers[name].register_to_discovery(discovery_server, period=0)


async def variable(parent, node, name, value, kind, is_writable=False):
    made = await parent.add_variable(node, name, ua.Variant(value, kind))
    await made.set_writable(is_writable)
    return made


async def part22(station, role, name, declared):
    """A stream as Part 22, 5.5 lays it out."""
    server, is_talker = servers[station], role == "talker"
    folder = ua.ObjectIds.TalkerStreams if is_talker else ua.ObjectIds.ListenerStreams
    stream = await server.get_node(folder).add_object(1, name)
    parts, own = await stream.add_object(1, "Configuration"), {}
    for key, value in declared.items():
        if key == "Interval":
            value = ua.UnsignedRationalNumber(*value)
        kind = Type.String if isinstance(value, str) else PART_22.get(key, Type.ExtensionObject)
        own[key] = await variable(stream, ua.NodeId(0, 1), f"0:{key}", value, kind)
    offset = {"TimeAwareOffset" if is_talker else "ReceiveOffset": (0, Type.UInt32)}
    for key, blank in (ANSWER | offset).items():
        own[key] = await variable(parts, ua.NodeId(0, 1), f"0:{key}", *blank, is_writable=True)
    objects[name] = own


async def upc(station, features):
    """The address space of Cros's endpoints, from the table in the thesis."""
    root, own = servers[station].nodes.objects, {}
    is_talker = features["endpointType"] == "talker"
    names = "streamId endpointType macAddress interfaceName redundancy maxDelay vlanCapable streamIdTypes"
    names += " identificationTypes priority intervalNumerator intervalDenominator maxFrameNumber maxFrameSize"
    names += " transmissionSelection earliestTransmitOffset latesTransmitOffset jitter"
    parent = await root.add_object(ua.NodeId(1000, 1), "1:EndpointFeatures")
    for number, key in enumerate(names.split()[: None if is_talker else 9], 1001):
        value = features.get(key, False if key == "redundancy" else 0)
        kind = {str: Type.String, bool: Type.Boolean, int: Type.UInt32}[type(value)]
        await variable(parent, ua.NodeId(number, 1), f"1:{key}", value, kind)
    holder, method, written = (
        (
            (1019, "TSNInterfaceConfig"),
            (1020, "LaunchConfig"),
            {
                1021: "latency",
                1022: "interval",
                1023: "gclGates",
                1024: "gclGatesTimeDuration",
                1025: "vlanIdValue",
            },
        )
        if is_talker
        else ((1010, "SubscribeClientObject"), (1012, "InitSubscription"), {1011: "interval"})
    )
    parent = await root.add_object(ua.NodeId(holder[0], 1), f"1:{holder[1]}")
    for number, key in written.items():
        blank = [0] if key.startswith("gcl") else 0
        own[key] = await variable(
            parent, ua.NodeId(number, 1), f"1:{key}", blank, Type.UInt32, True
        )

    async def launch(_):
        launches.setdefault(station, []).append(await read(station))
        return []

    await parent.add_method(ua.NodeId(method[0], 1), f"1:{method[1]}", launch, [], [])
    objects[station] = own


async def read(name):
    whole = {
        key: await it.read_data_value(raise_on_bad_status=False)
        for key, it in objects[name].items()
    }
    return {key: it.Value and it.Value.Value for key, it in whole.items()}


async def change(name, key, value):
    node = objects[name][key]
    await node.write_value(ua.Variant(value, await node.read_data_type_as_variant_type()))


async def spoil(name, key):
    """Has a variable read as one whose source does not answer."""
    bad = ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadNoCommunication))
    await objects[name][key].write_value(bad)


async def launched(station):
    """What it held at each call of its method."""
    return launches.get(station, [])


async def main():
    while line := await asyncio.to_thread(sys.stdin.readline):
        command, *arguments = json.loads(line)
        print(json.dumps(await globals()[command](*arguments), default=str), flush=True)


asyncio.run(main())
