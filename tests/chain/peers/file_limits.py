"""The limits on files, each under a cap on memory and time. The argument is the program `tactus`."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl

PAIR = """station = [{ name = "a" }, { name = "b" }]\nlink = [{ ends = ["a:1", "b:1"] }]\n"""
HEAD = "name,talker,listeners,interval,max-frame-size\n"
ROW = "s,a,b,1 ms,100\n"


def tactus(*words):
    capped = ["prlimit", "--data=2147483648", "--cpu=200", sys.argv[1], *words]
    done = subprocess.run(capped, capture_output=True, text=True, check=False)
    assert done.returncode in (0, 1, 2), (words, done.returncode, done.stderr[:600])
    return done


def edge(most, name, make, words, *command):
    """Just inside the limit a file may have other faults, but not this one."""
    for size in (most, most + 1):
        content = make(size)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        said = tactus(*(command or ("validate", "plant")), name).stderr
        assert (words in said) == (size > most), (size, words, said[:600])


def padded(text, size):
    return text + "#" * (size - len(text))


def stream(name, interval="1 ms", more="", way="ab"):
    ends = f"talker = '{way[0]}'\nlisteners = ['{way[1]}']\nmax-frame-size = 100"
    return f"[[stream]]\nname = '{name}'\ninterval = '{interval}'\n{ends}\n{more}\n"


def plants():
    def nodes(count):
        return "".join(f"[[bridge]]\nname = 'b{it}'\n" for it in range(count))

    def cables(count):
        """Each has two ports."""
        ends = (
            f"'b{it % 2000}:a{it}', 'b{(it + 1 + it // 2000) % 2000}:b{it}'" for it in range(count)
        )
        return nodes(2000) + "".join(f"[[link]]\nends = [{it}]\n" for it in ends)

    def modes(count):
        return PAIR + stream("s", more=f"modes = {[f'm{it}' for it in range(count)]}")

    def chain(count):
        after = (
            stream(it + 1, "1 ms", f"after = '{it}'", ("ba", "ab")[it % 2]) for it in range(count)
        )
        return PAIR + stream(0) + "".join(after)

    edge(32 << 20, "p.toml", lambda size: padded(PAIR, size), "more than 32 MiB")
    edge(4_000_000, "p.toml", lambda count: "#" + "," * count, "lines, keys and values")
    edge(80, "p.toml", lambda depth: "x = " + "[" * depth + "]" * depth, "recurs")
    edge(20_000, "p.toml", nodes, "20000")
    edge(100_000, "p.toml", cables, "at most 200000 ports")
    edge(255, "p.toml", lambda size: PAIR + stream("s" * size), "at most 255 characters")
    edge(64, "p.toml", modes, "at most 64 modes")
    edge(256, "p.toml", chain, "a chain of 256")
    assert "more than 32 MiB" in tactus("validate", "plant", "/dev/zero").stderr


def hyperperiods():
    """The periods are primes, whose product is some 10^54 ns."""
    periods = [
        1_000_003,
        1_000_033,
        1_000_037,
        1_000_039,
        1_000_081,
        1_000_099,
        1_000_117,
        1_000_121,
        1_000_133,
    ]
    Path("p.toml").write_text(PAIR + "".join(stream(it, f"{it} ns") for it in periods))
    for solver in ("auto", "no-wait", "queued", "ilp"):
        plan = json.loads(tactus("plan", "p.toml", "--json", "--solver", solver).stdout)
        reasons = [it["failure"]["reason"] for it in plan["streams"] if not it["admitted"]]
        assert len(reasons) == len(periods) - 1 and all(reasons), plan

    # Each try for the slow stream folds thousands of windows, and no cycle suits it.
    slow = stream("slow", "65536.5 ms") + stream("quick", "12.5 ms")
    Path("p.toml").write_text(f"{PAIR}defaults.clock-error = '500 us'\n{slow}")
    plan = json.loads(tactus("plan", "p.toml", "--json", "--time-limit", "1s").stdout)
    assert any(it["admitted"] for it in plan["streams"]), plan


def tables():
    Path("pair.toml").write_text(PAIR)
    read = ("validate", "plant", "pair.toml", "--streams")
    edge(500_000, "s.csv", lambda rows: HEAD + "\n" * (rows - 2) + ROW, "500000", *read)
    edge(256, "s.csv", lambda columns: HEAD + ROW + "," * (columns - 1) + "x", "256", *read)

    def cells(count):
        return "sep=,\n" + ("x," * 199 + "x\n") * (count // 200) + "x," * (count % 200)

    edge(4_000_000, "s.csv", cells, "4000000 filled cells", *read)


def folders():
    def refusal(files, cells=0):
        Path("plant").mkdir(exist_ok=True)
        Path("plant/stations.csv").write_text("name\na\n")
        for number in range(1, files):
            rows = cells // 400 if number < 3 else 0
            Path(f"plant/notes{number}.csv").write_text("sep=,\n" + ("x," * 199 + "x\n") * rows)
        return tactus("validate", "plant", "plant").stderr

    assert "filled cells" not in refusal(3, 3_999_600)
    assert "4000000 filled cells" in refusal(3, 4_000_000)
    assert "64" not in refusal(64) and "64" in refusal(65)


def workbooks():
    def saved(sheets):
        book, file = openpyxl.Workbook(), io.BytesIO()
        for _ in range(sheets - 1):
            book.create_sheet()
        book.save(file)
        return file

    def bomb(size):
        with zipfile.ZipFile(file := saved(1), "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("filler", bytes(size - sum(it.file_size for it in archive.filelist)))
        return file.getvalue()

    def styled(styles):
        with zipfile.ZipFile(saved(1)) as plain, zipfile.ZipFile(file := io.BytesIO(), "w") as book:
            for name in plain.namelist():
                own = f"<styleSheet>{styles}</styleSheet>"
                book.writestr(name, own if name == "xl/styles.xml" else plain.read(name))
        return file.getvalue()

    def formats(count):
        return styled(f"<cellXfs>{'<xf/>' * count}</cellXfs>")

    def font(size):
        return styled(f"<fonts><font>{' ' * (size - len('<font>'))}</font></fonts>")

    edge(200_000, "p.xlsx", formats, "200000 styles")
    edge(1024, "p.xlsx", font, "1024 octets")
    edge(64, "p.xlsx", lambda count: saved(count).getvalue(), "64")
    edge(128 << 20, "p.xlsx", bomb, "more than 128 MiB")


def plans():
    judge = ("verify", "pair.toml")
    Path("p.json").write_text('{"streams":[{"x":' + "[" * 10**6 + "]" * 10**6 + "}]}")
    assert "missing key" in tactus(*judge, "p.json").stderr
    with open("p.json", "w") as file:
        file.truncate((512 << 20) + 1)
    assert "more than 512 MiB" in tactus(*judge, "p.json").stderr
    with open("p.json", "a") as file:
        file.truncate(512 << 20)
    assert "512 MiB" not in tactus(*judge, "p.json").stderr


for check in (plants, hyperperiods, tables, folders, workbooks, plans):
    check()
