"""An engineer at a client that knows only the OPC UA standard. The first argument names the case."""

import asyncio
import sys
from pathlib import Path

from asyncua import Client, ua
from session import children, client_of, until, values

CASE, URL, FOLDER = sys.argv[1], sys.argv[2], Path(sys.argv[3])
NEW = {"Name": "weld", "Talker": "a", "Listeners": ["b"], "Interval": "500 us", "MaxFrameSize": 100}
TOLD = ["TimeAwareOffset", "DestinationAddress", "VlanId"]


class Engineer:
    def __init__(self, client):
        self.client, self.events = client, []

    def event_notification(self, event):
        self.events.append(event)

    async def folder(self, name):
        return await children(await self.client.nodes.objects.get_child(f"2:{name}"))

    async def call(self, name, **given):
        """Fills in the form that a generic client makes from InputArguments."""
        cuc = await self.client.nodes.objects.get_child("2:Cuc")
        method = await cuc.get_child(f"2:{name}")
        form = await (await method.get_child("InputArguments")).read_value()
        assert all(it.Description.Text for it in form) and set(given) <= {it.Name for it in form}
        request = ua.CallMethodRequest(ObjectId=cuc.nodeid, MethodId=method.nodeid)
        for it in form:
            kind = ua.VariantType(it.DataType.Identifier)
            empty = [] if it.ValueRank == 1 else ua.get_default_value(kind)
            request.InputArguments.append(ua.Variant(given.get(it.Name, empty), kind))
        [result] = await self.client.uaclient.call([request])
        return result.StatusCode.name, [it.Value for it in result.OutputArguments or []]

    async def do(self, name, **given):
        status, outputs = await self.call(name, **given)
        assert status == "Good", (status, outputs)
        return outputs

    async def objection(self, name, **given):
        status, outputs = await self.call(name, **given)
        assert status == "Uncertain", (status, outputs)
        return outputs[-1]

    async def stream(self, node, **wanted):
        def holds(now):
            return all(now.get(key) == value for key, value in wanted.items())

        return await until(lambda: values(self.client, node), holds)

    async def story(self, name, last):
        """The states that events have told of, once `last` has come."""

        async def told():
            return [it.Status for it in self.events if it.SourceName == name]

        return await until(told, lambda it: it[-1:] == [last])


async def browse(engineer):
    print(*sorted(await engineer.folder("Stations")))
    for name, node in sorted((await engineer.folder("Streams")).items()):
        it = await values(engineer.client, node)
        ends, first_hop = (it["Talker"], it["Listeners"]), next(iter(it["Route"]), None)
        print(name, it["Status"], *ends, first_hop, it["Transit"], it["FailureCode"])


async def manage(engineer):
    subscription = await engineer.client.create_subscription(20, engineer)
    kind = await engineer.client.nodes.base_event_type.get_child("2:StreamEventType")
    await subscription.subscribe_events(engineer.client.nodes.server, kind, queuesize=100)

    _, node, _ = await engineer.do("AddStream", **NEW, MaxTransit="40 us")
    first = await engineer.stream(node, Status="ready")
    assert first["Route"] == ["a:eth0 -> sw:p1", "sw:p2 -> b:eth0"], first
    assert (first["Transit"], first["State"]) == (23_800, ua.TsnStreamState.Ready), first
    story = await engineer.story("weld", "ready")
    assert story == ["planning", "configuring", "ready"], story

    await engineer.do("AddListener", Stream="weld", Listener="c")
    wider = await engineer.stream(node, Status="ready", Listeners=["b", "c"])
    assert len(wider["Route"]) == 3 and all(wider[it] == first[it] for it in TOLD), wider

    # A change that the network refuses leaves the stream running as it was.
    await engineer.do("ChangeStream", Stream="weld", MaxTransit="1 us")
    refused = await engineer.stream(node, Status="refused")
    assert "23.8 us" in refused["Reason"] and refused["Route"] == wider["Route"], refused
    await engineer.do("ChangeStream", Stream="weld", MaxTransit="60 us", MaxFrameSize=200)
    await engineer.stream(node, Status="ready", Transit=39_800)

    await engineer.do("DropListener", Stream="weld", Listener="b")
    await engineer.stream(node, Status="ready", Route=["a:eth0 -> sw:p1", "sw:p3 -> c:eth0"])

    for method, given, words in [
        ("AddStream", NEW, "there is a stream `weld` already"),
        ("AddStream", NEW | {"Name": "x", "Interval": "500"}, "interval"),
        ("AddStream", NEW | {"Name": "x", "Interval": "0 us"}, "interval"),
        ("AddStream", NEW | {"Name": "x", "Talker": "nobody"}, "nobody"),
        ("RemoveStream", {"Stream": "wled"}, "did you mean weld?"),
        ("RemoveStream", {"Stream": "s1"}, "change it on a"),
    ]:
        assert words in (said := await engineer.objection(method, **given)), said

    await engineer.do("RemoveStream", Stream="weld")
    story = await engineer.story("weld", "removed")
    assert story[-2] == "removing" and {it.SourceName for it in engineer.events} == {"weld"}, (
        engineer.events
    )
    assert sorted(await engineer.folder("Streams")) == ["s1", "s2"]


async def by_hand(engineer):
    """The talker is a device with no OPC UA server."""
    _, node, _ = await engineer.do("AddStream", **NEW | {"Talker": "02:00:00:00:00:03"})
    stream = await engineer.stream(node, Status="ready")
    print(*stream["SetByHand"], *stream["GateList"], sep="\n")


async def intrude(engineer):
    await engineer.do("AddStream", **NEW)
    await engineer.stream((await engineer.folder("Streams"))["weld"], Status="ready")
    attempts = {
        "AddStream": NEW | {"Name": "other"},
        "ChangeStream": {"Stream": "weld", "MaxFrameSize": 64},
        "AddListener": {"Stream": "weld", "Listener": "c"},
        "DropListener": {"Stream": "weld", "Listener": "b"},
        "Publish": {"Stream": "weld", "Fields": ["x: Byte"]},
        "TrustStation": {"Thumbprint": "00"},
        "RemoveStream": {"Stream": "weld"},
    }
    for who, user in [("anonymous", None), ("read-only", "viewer")]:
        async with await client_of(URL, FOLDER / "engineer", user) as client:
            other = Engineer(client)
            assert set(await children(await client.nodes.objects.get_child("2:Cuc"))) > {*attempts}
            answers = {(await other.call(name, **it))[0] for name, it in attempts.items()}
            size = await client.nodes.objects.get_child(["2:Streams", "2:weld", "MaxFrameSize"])
            write = size.write_value(ua.DataValue(ua.Variant(64, ua.VariantType.UInt32)))
            print(who, *answers, await failure(write))
    wrong = await client_of(URL, FOLDER / "engineer", "engineer")
    wrong.set_password("guess")
    stranger = await client_of(URL, FOLDER / "stranger", "engineer")
    for who, client in [("guessing", wrong), ("untrusted", stranger), ("plain", Client(URL))]:
        print(who, "is let in:", await failure(client.connect()) is None)


async def failure(attempt):
    try:
        await attempt
    except (ua.UaError, ConnectionError) as error:
        return type(error).__name__
    return None


async def main():
    async with await client_of(URL, FOLDER / "engineer", "engineer") as client:
        await globals()[CASE](Engineer(client))


asyncio.run(main())
