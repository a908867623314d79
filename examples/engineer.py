"""A small OPC UA client for a CUC or an agent, on asyncua. See docs/guides/use-an-opcua-client.md.

    engineer.py --demo DIR show Streams/sense-7
    engineer.py --demo DIR call RemoveStream Stream=weld
    engineer.py --url URL --cert FILE --key FILE --server-cert FILE --user NAME watch

With --user, the password comes from OPCUA_PASSWORD.
"""

import argparse
import asyncio
import json
import logging
import os
import sys
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node
from asyncua.crypto import security_policies, uacrypto
from asyncua.ua.uaerrors import UaError
from cryptography import x509


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--demo", type=Path, help="a demo's state folder, for all that is left out")
    parser.add_argument("--url", help="opc.tcp://host:port")
    parser.add_argument("--cert", help="this client's certificate")
    parser.add_argument("--key", help="its private key")
    parser.add_argument("--server-cert", help="the server's certificate")
    parser.add_argument("--user", help="without one, the session is anonymous")
    parser.set_defaults(password=os.environ.get("OPCUA_PASSWORD"))
    commands = parser.add_subparsers(dest="command", required=True)
    reading = commands.add_parser("show", help="print what is under a path from Objects")
    reading.add_argument("path")
    reading.add_argument("names", nargs="*", help="only these")
    calling = commands.add_parser("call", help="call a method of the CUC")
    calling.add_argument("method")
    calling.add_argument("inputs", nargs="*", metavar="NAME=VALUE")
    commands.add_parser("watch", help="print events until Ctrl-C")
    given = parser.parse_args()
    if given.demo:
        cuc = json.loads((given.demo / "demo.json").read_text())["cuc"]
        for key in ("url", "cert", "key", "user", "password"):
            setattr(given, key, getattr(given, key) or cuc[key])
        given.server_cert = given.server_cert or str(given.demo / "cuc/pki/own/server.der")
    if not (given.url and given.cert and given.key and given.server_cert):
        parser.error("give --demo, or --url, --cert, --key and --server-cert")
    return given


async def client_of(given: argparse.Namespace) -> Client:
    client = Client(given.url, timeout=10)
    # A session must give the URI that its certificate has.
    certificate = await uacrypto.load_certificate(given.cert)
    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    client.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    await client.set_security(
        security_policies.SecurityPolicyBasic256Sha256,
        given.cert,
        given.key,
        server_certificate=given.server_cert,
    )
    if given.user:
        client.set_user(given.user)
        client.set_password(given.password or "")
    return client


async def children(node: Node) -> dict[str, Node]:
    return {(await it.read_browse_name()).Name: it for it in await node.get_children()}


async def find(client: Client, path: str) -> Node:
    node: Node = client.nodes.objects
    for name in filter(None, path.split("/")):
        known = await children(node)
        if name not in known:
            raise ValueError(f"there is no {name} among {', '.join(known)}")
        node = known[name]
    return node


async def show(client: Client, path: str, names: list[str]) -> int:
    known = await children(await find(client, path))
    for name in names or sorted(known):
        node = known.get(name) or await find(client, f"{path}/{name}")
        if await node.read_node_class() == ua.NodeClass.Variable:
            print(f"{name}: {await node.read_value()}")
        else:
            print(name)
    return 0


async def call(client: Client, name: str, inputs: list[str]) -> int:
    """Fills in the method's InputArguments by name. One that is left out is empty."""
    cuc, method = await find(client, "Cuc"), await find(client, f"Cuc/{name}")
    forms = {key: await it.read_value() for key, it in (await children(method)).items()}
    texts = {key: text for key, _, text in (it.partition("=") for it in inputs)}
    if unknown := set(texts) - {it.Name for it in forms["InputArguments"]}:
        raise ValueError(f"{name} has no argument {', '.join(unknown)}")
    request = ua.CallMethodRequest(ObjectId=cuc.nodeid, MethodId=method.nodeid)
    for field in forms["InputArguments"]:
        text, kind = texts.get(field.Name, ""), ua.VariantType(field.DataType.Identifier)
        value: Any = text
        if field.ValueRank == ua.ValueRank.OneDimension:
            value = text.split(",") if text else []
        elif kind == ua.VariantType.UInt32:
            value = int(text or 0)
        request.InputArguments.append(ua.Variant(value, kind))
    # Node.call_method raises on Uncertain, and so would lose the Objection.
    [result] = await client.uaclient.call([request])
    print(result.StatusCode.name)
    for field, output in zip(forms["OutputArguments"], result.OutputArguments or [], strict=False):
        if isinstance(output.Value, str) and output.Value:
            print(f"{field.Name}: {output.Value}")
    return 0 if result.StatusCode.is_good() else 1


class Printer:
    def event_notification(self, event: Any) -> None:
        print(event.Severity, event.Message.Text, flush=True)


async def watch(client: Client) -> int:
    subscription = await client.create_subscription(100, Printer())
    await subscription.subscribe_events(queuesize=1000)
    while True:
        await asyncio.sleep(1)
        await client.check_connection()


async def main(given: argparse.Namespace) -> int:
    async with await client_of(given) as client:
        if given.command == "show":
            return await show(client, given.path, given.names)
        if given.command == "call":
            return await call(client, given.method, given.inputs)
        return await watch(client)


if __name__ == "__main__":
    logging.disable()
    try:
        sys.exit(asyncio.run(main(arguments())))
    except (UaError, OSError, ValueError) as error:
        sys.exit(f"{type(error).__name__}: {error}")
    except KeyboardInterrupt:
        pass
