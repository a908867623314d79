"""Prints the gate lists of the bridges in a demo.json, as ncclient reads them."""

import json
import sys
from pathlib import Path

from ncclient import manager

INTERFACES = '<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"/>'


def entries(interface):
    found = interface.findall(".//{*}admin-control-list/{*}gate-control-entry")
    found.sort(key=lambda entry: int(entry.findtext("{*}index")))
    return [
        {
            "open": [c for c in range(8) if int(entry.findtext("{*}gate-states-value")) >> c & 1],
            "ns": int(entry.findtext("{*}time-interval-value")),
        }
        for entry in found
    ]


ports = {}
for name, bridge in json.loads(sys.argv[1])["bridges"].items():
    with manager.connect(
        host=bridge["host"],
        port=bridge["port"],
        username=bridge["user"],
        key_filename=bridge["key"],
        hostkey_b64=Path(bridge["host_key"]).read_text().split()[1],
        allow_agent=False,
        look_for_keys=False,
    ) as session:
        data = session.get_config("running", filter=("subtree", INTERFACES)).data_ele
    for interface in data.findall("{*}interfaces/{*}interface"):
        if gates := entries(interface):
            ports[f"{name}:{interface.findtext('{*}name')}"] = gates
print(json.dumps(ports))
