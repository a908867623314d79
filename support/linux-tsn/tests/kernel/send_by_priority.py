"""Sends a frame with each socket priority, and prints the tag of each that reaches the peer."""

import contextlib
import socket
import struct
import sys
import time

ETH_P_ALL, SOL_PACKET, PACKET_AUXDATA = 3, 263, 8
HEADER = bytes.fromhex("03 00 00 00 00 01  02 00 00 00 00 01  88 b5")

sender = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
sender.bind((sys.argv[1], 0))
receiver = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
receiver.bind((sys.argv[2], ETH_P_ALL))
receiver.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
receiver.settimeout(0.1)  # Ten cycles.

time.sleep(0.02)  # All gates stand open until the first cycle starts.
for priority in range(8):
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_PRIORITY, priority)
    sender.send(HEADER + bytes([priority]) * 46)

arrived = []
with contextlib.suppress(TimeoutError):
    while True:
        frame, [(_, _, about)], _, _ = receiver.recvmsg(2048, 64)
        (tag,) = struct.unpack_from("H", about, 16)
        if frame.startswith(HEADER):
            arrived.append(f"priority {frame[-1]} vlan {tag & 0xFFF} pcp {tag >> 13}")
print("\n".join(sorted(arrived)))
