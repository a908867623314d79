"""The limits of a monitor, and of a CNC's reply. The arguments are the monitor's port, and `tactus`."""

import contextlib
import json
import socket
import ssl
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from deadlines import lasts

PORT, TACTUS = int(sys.argv[1]), sys.argv[2]
REQUEST = b"GET /health HTTP/1.1\r\nHost: x\r\nX: %s\r\n\r\n"
REPLY = 512 << 20


def dial():
    return socket.create_connection(("127.0.0.1", PORT), 200)


def status(size=100):
    with dial() as link:
        link.sendall(REQUEST % (b"x" * (size - len(REQUEST % b""))))
        return int(link.recv(4096).split()[1])


def monitor():
    assert [status(16 << 10), status((16 << 10) + 1)] == [200, 431]
    start, idle = time.monotonic(), [dial() for _ in range(31)]
    assert status() == 200
    idle.append(dial())
    # The next waits until the first has had its time.
    assert status() == 200 and time.monotonic() - start >= 5
    assert idle[0].recv(1) == b""


def said_of_reply(size, pause=0):
    """What `tactus audit` says to a CNC that answers with this many spaces, and a pause before their end."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cnc/cert.pem", "cnc/key.pem")

    def serve():
        with context.wrap_socket(listener.accept()[0], server_side=True) as link:
            link.recv(1 << 16)
            link.sendall(b"HTTP/1.1 500 No\r\nTransfer-Encoding: chunked\r\n\r\n")
            with contextlib.suppress(OSError):
                for at in range(0, size, 1 << 20):
                    part = b" " * min(1 << 20, size - at)
                    link.sendall(b"%x\r\n%s\r\n" % (len(part), part))
                time.sleep(pause)
                link.sendall(b"0\r\n\r\n")
                link.recv(1)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        root = {"restconf": f"https://127.0.0.1:{listener.getsockname()[1]}/restconf"}
        access = json.loads(Path("access.json").read_text())
        file = Path(f"talkative-{size}.json")
        file.write_text(json.dumps(access | root))
        threading.Thread(target=serve, daemon=True).start()
        capped = ["prlimit", "--data=2147483648", "--cpu=200", TACTUS]
        words = ["audit", "--cnc", file]
        return subprocess.run(capped + words, capture_output=True, text=True, check=False).stderr


with ThreadPoolExecutor(2) as pool:
    late = pool.submit(said_of_reply, 1, pause=40)
    too_late = pool.submit(lasts, 60, lambda: said_of_reply(2, pause=200))
    monitor()
    assert "answers 500" in (said := said_of_reply(REPLY)), said
    assert "longer than 512 MiB" in (said := said_of_reply(REPLY + 1)), said
    assert "answers 500" in late.result(), late.result()
    assert "timed out" in too_late.result(), too_late.result()
