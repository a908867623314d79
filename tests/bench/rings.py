"""Seeded plants for the exact solver: a ring of bridges with two chords, and two stations on each."""

import random

DEFAULTS = """[defaults]
speed = "100 Mbit/s"
propagation = "50 ns"
delay = "3 us"
clock-error = "0 ns"
gate-list-max = 1024
tick = "1 ns"
best-effort-max-frame = 1500
"""


def ring(bridges: int, streams: int, seed: int) -> str:
    chance = random.Random(seed)
    stations = range(2 * bridges)
    trunks = [(near, (near + 1) % bridges) for near in range(bridges)]
    trunks += [(near, near + bridges // 2) for near in (0, bridges // 4)]
    tables = [f'[[bridge]]\nname = "b{bridge}"' for bridge in range(bridges)]
    for station in stations:
        tables.append(f'[[station]]\nname = "s{station}"')
        tables.append(f'[[link]]\nends = ["s{station}:eth0", "b{station // 2}:s{station}"]')
    tables += [f'[[link]]\nends = ["b{near}:b{far}", "b{far}:b{near}"]' for near, far in trunks]
    for stream in range(streams):
        talker, listener = chance.sample(stations, 2)
        tables.append(
            f'[[stream]]\nname = "f{stream}"\ntalker = "s{talker}"\nlisteners = ["s{listener}"]\n'
            f'interval = "{chance.choice([1, 2, 4])} ms"\n'
            f"max-frame-size = {chance.randrange(64, 1001)}"
        )
    return DEFAULTS + "\n".join(tables) + "\n"
