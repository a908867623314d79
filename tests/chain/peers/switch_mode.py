"""Has the CUC of a demo.json switch mode, as an engineer with asyncua would."""

import asyncio
import json
import sys

from asyncua import ua
from demo_client import client_for


async def main(identity, mode):
    async with await client_for(identity, identity["url"]) as client:
        cuc = await client.nodes.objects.get_child("2:Cuc")
        present = await cuc.get_child("2:Mode")
        before = await present.read_value()
        try:
            await cuc.call_method("2:SwitchMode", mode)
        except ua.UaStatusCodeError:
            return {"objection": await (await cuc.get_child("2:LastObjection")).read_value()}
        async with asyncio.timeout(120):
            while (after := await present.read_value()) == before:
                await asyncio.sleep(0.05)
        return {"before": before, "after": after}


print(json.dumps(asyncio.run(main(json.loads(sys.argv[1])["cuc"], sys.argv[2]))))
