"""Looks at a station with a client that knows only the OPC UA standard."""

import asyncio
import sys

from asyncua import Client, ua
from asyncua.crypto.validator import CertificateValidator, CertificateValidatorOptions

CHECK, URL, APPLICATION_URI, CERTIFICATE, KEY = sys.argv[1:]


async def secure_client(password=None):
    client = Client(URL, timeout=60)
    client.application_uri = APPLICATION_URI
    client.certificate_validator = CertificateValidator(
        CertificateValidatorOptions.EXT_VALIDATION | CertificateValidatorOptions.PEER_SERVER
    )
    await client.set_security_string(f"Basic256Sha256,SignAndEncrypt,{CERTIFICATE},{KEY}")
    if password:
        client.set_user("engineer")
        client.set_password(password)
    return client


async def expect(error, attempt):
    try:
        await attempt
    except error:
        return
    raise AssertionError(f"expected {error.__name__}")


async def check_interfaces(client, stream):
    """Each variable of each interface is there, with the standard's own data type and rank."""
    interfaces = await stream.get_referenced_nodes(ua.ObjectIds.HasInterface)
    assert client.get_node(ua.ObjectIds.IIeeeBaseTsnStreamType) in interfaces
    for interface in interfaces:
        for declared in await interface.get_children(nodeclassmask=ua.NodeClass.Variable):
            name = await declared.read_browse_name()
            if name.Name in ("SrClassId", "ReceiveOffset", "SourceAddress"):  # optional
                continue
            variable = await stream.get_child(name)
            assert await variable.read_data_type() == await declared.read_data_type(), name
            assert await variable.read_value_rank() == await declared.read_value_rank(), name


async def check_whole(client):
    """Only some of the standard's nodes are served. Each that is has its type, and no loose end."""
    seen, waiting = set(), [client.nodes.root]
    while waiting:
        node = waiting.pop()
        for reference in await node.get_references(direction=ua.BrowseDirection.Forward):
            assert reference.BrowseName.Name, reference
            target = ua.NodeId(reference.NodeId.Identifier, reference.NodeId.NamespaceIndex)
            if reference.NodeClass in (ua.NodeClass.Object, ua.NodeClass.Variable):
                assert not reference.TypeDefinition.is_null(), reference
            if target not in seen:
                seen.add(target)
                waiting.append(client.get_node(target))
    assert ua.NodeId(ua.ObjectIds.Server_ServerStatus_State) in seen
    assert ua.NodeId(ua.ObjectIds.AlarmConditionType) not in seen
    await client.load_data_type_definitions()


async def browse():
    path = ["Server", "Resources", "Communication", "Streams"]
    async with await secure_client() as client:
        streams = await client.nodes.objects.get_child(path)
        (talker,) = await (await streams.get_child("TalkerStreams")).get_children()
        listener = await streams.get_child(["ListenerStreams", "2:command"])
        await check_whole(client)
        for stream in (talker, listener):
            await check_interfaces(client, stream)
        value = {
            (await variable.read_browse_name()).Name: await variable.read_value()
            for variable in await talker.get_children()
        }
        assert list(value["StreamId"]) == [2, 0, 0, 0, 0, 1, 0, 1]
        assert (value["Interval"].Numerator, value["Interval"].Denominator) == (1, 4000)
        assert (value["VlanId"], value["AccumulatedLatency"]) == (100, 44400)
        state = ua.TsnStreamState(value["State"]).name
        print(f"{value['StreamName']}: {state} at {value['TimeAwareOffset']} ns")

    async with await secure_client(password="open sesame") as client:
        station = await client.nodes.objects.get_child("2:Station")
        revision = await (await station.get_child("2:Revision")).read_data_value()
        call = station.call_method("2:Configure", revision.Value, "{}")
        await expect(ua.uaerrors.BadUserAccessDenied, call)
        vlan = await client.get_node(talker.nodeid).get_child("VlanId")
        await expect(ua.UaStatusCodeError, vlan.write_value(5, ua.VariantType.UInt16))
        assert await vlan.read_value() == 100

    await expect(ua.UaStatusCodeError, (await secure_client(password="wrong")).connect())


async def refused():
    await expect(ua.uaerrors.BadCertificateUntrusted, (await secure_client()).connect())
    await expect(ua.UaError, Client(URL, timeout=60).connect())
    print("refused")


asyncio.run({"browse": browse, "refused": refused}[CHECK]())
