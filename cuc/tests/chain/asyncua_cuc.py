"""Lists a CUC's stations and streams with a client that knows only the OPC UA standard."""

import asyncio
import sys

from asyncua import Client

URL, APPLICATION_URI, CERTIFICATE, KEY = sys.argv[1:]


async def children(node):
    return {(await child.read_browse_name()).Name: child for child in await node.get_children()}


async def answered_streams(folder):
    while True:
        streams = {
            name: {key: await node.read_value() for key, node in (await children(stream)).items()}
            for name, stream in (await children(folder)).items()
        }
        if streams and all(value["State"] in ("ready", "refused") for value in streams.values()):
            return streams


async def main():
    client = Client(URL, timeout=60)
    client.application_uri = APPLICATION_URI
    client.set_user("engineer")
    client.set_password("pw")
    await client.set_security_string(f"Basic256Sha256,SignAndEncrypt,{CERTIFICATE},{KEY}")
    async with client:
        folders = await children(client.nodes.objects)
        streams = await asyncio.wait_for(answered_streams(folders["Streams"]), 120)
        print(*sorted(await children(folders["Stations"])))
        for name, value in sorted(streams.items()):
            ends = value["Talker"], value["Listeners"]
            first_hop = next(iter(value["Route"]), None)
            print(name, value["State"], *ends, first_hop, value["Transit"], value["FailureCode"])


asyncio.run(main())
