"""Prints the streams under the Part 22 folders of one server of a demo.json, as asyncua sees them."""

import asyncio
import json
import sys

from demo_client import client_for

STREAMS = ["0:Server", "0:Resources", "0:Communication", "0:Streams"]
VARIABLES = ["State", "TimeAwareOffset"]


async def read(stream):
    children = await stream.get_children()
    variables = {(await child.read_browse_name()).Name: child for child in children}
    values = {name: await variables[name].read_value() for name in VARIABLES if name in variables}
    return await variables["StreamName"].read_value(), values


async def main(identity, url):
    async with await client_for(identity, url) as client:
        folders = {}
        for name in ["TalkerStreams", "ListenerStreams"]:
            folder = await client.nodes.objects.get_child([*STREAMS, f"0:{name}"])
            folders[name] = dict([await read(stream) for stream in await folder.get_children()])
        print(json.dumps(folders))


asyncio.run(main(json.loads(sys.argv[1])["cuc"], sys.argv[2]))
