"""Loads the NodeSet2 file into asyncua's server, and compares that with a CUC, node by node."""

import asyncio
import os
import sys
import xml.etree.ElementTree as Xml
from pathlib import Path

from asyncua import Server, ua
from asyncua.common.xmlexporter import XmlExporter
from session import client_of

FILE, URL, FOLDER = Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])
NAMESPACE, OWN = "urn:tactus:opcua", 2
OWN_VERSION = {"Version": "1.0.0", "PublicationDate": "2026-12-23T00:00:00Z"}
WITH_PART_22 = {"Version": "1.05.02", "PublicationDate": "2022-11-01T00:00:00Z"}
ATTRIBUTES = ["NodeClass", "BrowseName", "DisplayName", "Description", "DataType", "ValueRank"]
ATTRIBUTES += ["ArrayDimensions", "AccessLevel", "EventNotifier", "IsAbstract", "Executable"]


async def own_nodes(host):
    waiting = [host.nodes.objects, host.nodes.base_object_type, host.nodes.base_event_type]
    found = {}
    while waiting:
        for child in await waiting.pop().get_children():
            if child.nodeid.NamespaceIndex == OWN:
                found[child.nodeid.Identifier] = child
                waiting.append(child)
    return dict(sorted(found.items()))


async def describe(node):
    read = await node.read_attributes([ua.AttributeIds[it] for it in ATTRIBUTES])
    facts = {name: it.Value and it.Value.Value for name, it in zip(ATTRIBUTES, read, strict=True)}
    facts = {name: getattr(it, "Text", it) or None for name, it in facts.items()}
    facts["Description"] = facts["Description"] or facts["DisplayName"]
    if facts["DisplayName"] in ("InputArguments", "OutputArguments"):
        arguments = await node.read_value()
        facts["Value"] = [
            (it.Name, it.DataType, it.ValueRank, it.Description.Text) for it in arguments
        ]
    references = await node.get_references(direction=ua.BrowseDirection.Both)
    # A type does not list its instances in every server.
    listed = (it for it in references if it.IsForward or it.ReferenceTypeId.Identifier != 40)
    ends = {(it.ReferenceTypeId.Identifier, it.IsForward, it.NodeId.to_string()) for it in listed}
    return facts | {"references": ends}


async def rewrite(client, nodes):
    exporter = XmlExporter(client, export_values=True)
    await exporter.build_etree(nodes)
    root = exporter.etree.getroot()
    for references in root.iter("References"):
        instances = {"ReferenceType": "HasTypeDefinition", "IsForward": "false"}
        kept = (it for it in references if it.attrib != instances)
        references[:] = sorted(kept, key=lambda it: (it.get("ReferenceType"), it.text))
    models = Xml.Element("Models")
    model = Xml.SubElement(models, "Model", ModelUri=NAMESPACE, **OWN_VERSION)
    Xml.SubElement(model, "RequiredModel", ModelUri="http://opcfoundation.org/UA/", **WITH_PART_22)
    root.insert(1, models)
    await exporter.write_xml(FILE)


async def main():
    async with await client_of(URL, FOLDER / "engineer") as client:
        running = await own_nodes(client)
        if os.environ.get("INSTA_UPDATE") == "always":
            await rewrite(client, list(running.values()))
        server = Server()
        await server.init()
        imported = await server.import_xml(FILE)
        assert await server.get_namespace_array() == [
            *(await server.get_namespace_array())[:2],
            NAMESPACE,
        ]
        published = {it.Identifier: server.get_node(it) for it in imported}
        assert published.keys() == running.keys(), published.keys() ^ running.keys()
        for name, node in running.items():
            live, filed = await describe(node), await describe(published[name])
            differences = {key: (it, filed[key]) for key, it in live.items() if it != filed[key]}
            assert not differences, (name, differences)
        print(len(running))


asyncio.run(main())
