"""`fedcheck check` beside a bare CSV read, Reelay and RTLola; and how it scales.

Needs `cargo build --release --bins --examples`. Reelay (PyPI) and RTLola (`rtlola-cli` on
crates.io) are run where they are installed.
"""

import argparse
import importlib.util
import itertools
import json
import random
import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import timescales
from harness import ROOT, SHARED, Measurement, measure, table

ROWS = 1_000_000
TRACES = SHARED / "data" / "timescales"
REPLY = "forall t: always (request(tn == t) -> eventually[0, 1h] reply(tn == t))"
KNOWN = "forall t: always (reply(tn == t) -> once request(tn == t))"


def check(binary: Path, formula: str, log: Path) -> Measurement:
    command: list[str | Path] = [
        binary,
        "check",
        "--threads=1",
        "--format=json",
        "-f",
        formula,
        log,
    ]
    return measure(command, repeat=3 if log.stat().st_size > 10**8 else 9, statuses=(0, 1, 3))


def violations(run: Measurement) -> int:
    return int(json.loads(run.output)["assertions"][0]["violation_count"])


def tile(trace: Path, rows: int, log: Path) -> list[str]:
    """Repeat a short trace up to a number of rows, and give the names of its columns."""
    header, *lines = trace.read_text().splitlines()
    cells = itertools.cycle([line.partition(",")[2] for line in lines])
    with log.open("w") as file:
        file.write(header + "\n")
        file.writelines(f"{time},{row}\n" for time, row in zip(range(rows), cells, strict=False))
    return header.split(",")[1:]


def peers(formula: timescales.Formula, names: list[str], log: Path, expected: int) -> list[float]:
    """The CPU seconds of Reelay and RTLola, which must find the same violations."""
    seconds = [float("nan")] * 2
    if importlib.util.find_spec("reelay"):
        script = ROOT / "benches" / "peers" / "reelay_check.py"
        run = measure([sys.executable, script, timescales.reelay(formula), log])
        assert int(run.output) == expected
        seconds[0] = run.cpu
    if shutil.which("rtlola-cli"):
        spec = log.with_suffix(".lola")
        spec.write_text(timescales.rtlola(formula, names))
        run = measure(["rtlola-cli", "monitor", "--offline=relative", "--csv-in", log, spec])
        assert run.output.count("violation") == expected
        seconds[1] = run.cpu
    return seconds


def speed(binary: Path, log: Path, with_peers: bool) -> None:
    formulas = {c["file"]: c["formula"] for c in json.loads((TRACES / "expected.json").read_text())}
    rows = []
    for name, formula in timescales.properties(30, 100).items():
        trace = f"{name}100_pass.csv"
        names = tile(TRACES / trace, ROWS, log)
        ours = check(binary, formulas[trace], log)
        bare = measure([binary.parent / "examples" / "csv_read", log], repeat=9)
        others = peers(formula, names, log, violations(ours)) if with_peers else []
        ratios = [ours.cpu / bare.cpu, *(cpu / ours.cpu for cpu in others)]
        rows.append((name, [ROWS / ours.cpu / 1e6, *ratios]))
    columns = zip(*(figures for _, figures in rows), strict=True)
    rows.append(("median", [statistics.median(column) for column in columns]))
    header = ["Property", "Million rows a second", "Time / bare read", "Reelay / us", "RTLola / us"]
    table(header[: 1 + len(rows[0][1])], [[n, *(f"{x:.2f}" for x in xs)] for n, xs in rows])


def traffic(live: int, rows: int) -> Iterator[str]:
    """Requests and replies with `live` tracks waiting, answered in random order."""
    chance = random.Random(1)
    waiting = list(range(live))
    yield from (f"request,T{track:06}" for track in waiting)
    for _ in range((rows - live) // 2):
        track = chance.choice(waiting)
        yield f"reply,T{track:06}"
        yield f"request,T{track:06}"


def tracks(binary: Path, log: Path) -> None:
    runs: dict[str, list[Measurement]] = {REPLY: [], KNOWN: []}
    for live, rows in [(10, ROWS), (100_000, ROWS), (100_000, 10 * ROWS)]:
        with log.open("w") as file:
            file.write("time,event,tn\n")
            lines = enumerate(traffic(live, rows))
            file.writelines(f"{n // 10_000}.{n % 10_000:04},{line}\n" for n, line in lines)
        for formula, measured in runs.items():
            measured.append(check(binary, formula, log))
            assert violations(measured[-1]) == 0
    table(
        ["Assertion", "10 tracks", "100,000 tracks", "Ratio", "Ten times the rows"],
        [
            [f"`{formula}`", cost(few), cost(many), f"{many.cpu / few.cpu:.2f}", cost(long)]
            for formula, (few, many, long) in runs.items()
        ],
    )


def length(binary: Path, log: Path) -> None:
    formulas = [f"always (p -> eventually[3, {bound}] s)" for bound in (100, 1_000_000)]
    formulas += ["always (s -> once[30, 100] p)", "always (p -> eventually s)"]
    runs: dict[str, list[Measurement]] = {formula: [] for formula in formulas}
    for rows in (ROWS, 10 * ROWS):
        tile(TRACES / "RespondGLB100_pass.csv", rows, log)
        for formula, measured in runs.items():
            measured.append(check(binary, formula, log))
    table(
        ["Assertion", "A million rows", "Ten million", "Ratio"],
        [[f"`{f}`", cost(a), cost(b), f"{b.cpu / a.cpu:.1f}"] for f, (a, b) in runs.items()],
    )


def cost(run: Measurement) -> str:
    return f"{run.cpu:.3f} s, {run.megabytes:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--only", choices=["speed", "tracks", "length"])
    parser.add_argument("--no-peers", action="store_true", help="skip Reelay and RTLola")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log.csv"
        if args.only in (None, "speed"):
            speed(args.binary, log, not args.no_peers)
        if args.only in (None, "tracks"):
            tracks(args.binary, log)
        if args.only in (None, "length"):
            length(args.binary, log)


if __name__ == "__main__":
    main()
