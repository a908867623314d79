"""Decodes frames with asyncua's PubSub. Each argument is an EtherType and a payload, in hexadecimal."""

import ipaddress
import itertools
import struct
import sys

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.pubsub.uadp import UadpNetworkMessage
from asyncua.ua.ua_binary import unpack_uatype

FIELDS = [ua.VariantType.Boolean, ua.VariantType.Int32, ua.VariantType.Double]


def decode(text):
    payload, carrier = bytes.fromhex(text[4:]), "Ethernet"
    if text.startswith("0800"):
        assert sum(struct.unpack("!10H", payload[:20])) % 0xFFFF == 0 and payload[9] == 17
        port, length = struct.unpack("!HH", payload[22:26])
        carrier = f"UDP to {ipaddress.ip_address(payload[16:20])}:{port}"
        payload = payload[28 : 20 + length]
    return carrier, UadpNetworkMessage.from_binary(Buffer(payload))


for carrier, frames in itertools.groupby(map(decode, sys.argv[1:]), key=lambda it: it[0]):
    messages = [message for _, message in frames]
    steps = [
        b.GroupHeader.SequenceNo - a.GroupHeader.SequenceNo for a, b in itertools.pairwise(messages)
    ]
    order = "in sequence" if steps and all(0 < it % 65536 < 7 for it in steps) else f"by {steps}"
    [data_set] = messages[-1].Payload
    status = "good" if data_set.Header.Valid and data_set.Header.Status == 0 else "bad"
    raw = Buffer(data_set.Data)
    values = [unpack_uatype(kind, raw) for kind in FIELDS]
    print(
        f"{carrier}: group {messages[-1].GroupHeader.WriterGroupId:#x}, {status}, {order}: {values}"
    )
