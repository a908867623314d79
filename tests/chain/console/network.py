"""The plant's daemons on loopback, in the present folder, and what others do to them meanwhile."""

import contextlib
import json
import shutil
import signal
import subprocess
import time
from pathlib import Path

PLANT = Path(__file__).with_name("plant.toml")
STATE = Path("state").absolute()
PATIENCE = 240


def eventually(attempt):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := attempt()):
        assert time.monotonic() < deadline, f"{attempt} has never held"
        time.sleep(0.1)
    return outcome


def edit(file, old, new):
    text = (STATE / file).read_text()
    assert old in text, f"{file} lacks {old}:\n{text}"
    (STATE / file).write_text(text.replace(old, new, 1))


class Network(contextlib.AbstractContextManager):
    """At first the demo, with all daemons in one process."""

    def __init__(self):
        self.processes = {}

    def __exit__(self, *_):
        for process in self.processes.values():
            process.kill()
            process.wait()

    def start(self, name, *command, until=""):
        log = Path(f"{name}.log")
        with log.open("w") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output)
        self.processes[name] = process
        eventually(lambda: until in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()

    def stop(self, name):
        self.processes[name].terminate()
        self.processes.pop(name).wait()

    def signal(self, name, number):
        self.processes[name].send_signal(number)

    def start_demo(self):
        self.start("demo", "tactus", "demo", "--state", STATE, PLANT, until="Ctrl-C stops")
        shutil.copy(STATE / "demo.json", "cnc.json")
        self.demo = json.loads(Path("cnc.json").read_text())

    def start_daemon(self, name):
        """One of the stopped demo's, as a process of its own."""
        if name in ("cnc", "cuc"):
            ready = "serving RESTCONF" if name == "cnc" else "connected"
            self.start(name, "tactus", name, STATE / name / "settings.toml", until=ready)
        else:
            self.start(name, "tactus", "bridge", STATE / "bridges" / name / "settings.toml")

    def start_agents(self):
        for name in self.demo["stations"]:
            self.start(f"{name}-agent", "tactus-agent", STATE / "stations" / name / "settings.toml")

    def set_cable(self, bridge, port, is_out):
        lines = [f'name = "{port}"\n', f'name = "{port}"\ndown = true\n']
        edit(f"bridges/{bridge}/settings.toml", *(lines if is_out else reversed(lines)))
        self.signal(bridge if bridge in self.processes else "demo", signal.SIGHUP)

    def tactus(self, words):
        """A colleague's command."""
        command = ["tactus", *words.split(), "--cnc", "cnc.json"]
        done = subprocess.run(command, check=False, capture_output=True, text=True, input="")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def add(self, name, talker="plc", listener="press"):
        ends = f"--talker {talker} --listener {listener}"
        return self.tactus(f"stream add {name} {ends} --interval 2ms --max-frame-size 64")

    def at_station(self, station):
        """The state of each stream, as the station's agent tells its own programs."""
        status = json.loads((STATE / "stations" / station / "status.json").read_text())
        return {stream["name"]: stream["state"] for stream in status["streams"]}
