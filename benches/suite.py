"""Suites of per-track assertions beside a bare CSV read and DuckDB; and shapes that must be linear.

usage: suite.py FEDCHECK [suite] [threads] [shapes] [text]

Needs `cargo build --release --bins --examples`, and `duckdb` from PyPI.
"""

import json
import subprocess
import sys
from pathlib import Path

from harness import ROOT, SHARED, Measurement, measure, run_parts, table

COST = SHARED / "cases" / "faults" / "cost"
ROWS = 1_000_000
HEARTBEAT = "forall e: always (State(entity == e) -> later[0, 120s] State(entity == e))"
# In the order that peers/duckdb_check.py expects.
SHAPES = [
    "eventually[0, {0}s] State(entity == e)",
    "once[0, {0}s] State(entity == e)",
    "!Fire(entity == e) until[0, {0}s] State(entity == e)",
    "always[0, {0}s] !Detonation(entity == e)",
]


def generate(kind: str, rows: int, folder: Path) -> Path:
    log = folder / f"{kind}-{rows}.csv"
    if not log.exists():
        with log.open("w") as file:
            command = [sys.executable, str(COST / "generate.py"), kind, str(rows)]
            subprocess.run(command, stdout=file, check=True)
    return log


def rules(count: int) -> list[tuple[int, int, int]]:
    """The event, shape and bound of each assertion. No two are the same."""
    shapes = [(n + n // 100) % len(SHAPES) for n in range(count)]
    return [
        (n % 100, shape, (120, 120, 120, 5)[shape] + n // 100) for n, shape in enumerate(shapes)
    ]


def write_suite(count: int, folder: Path) -> Path:
    spec = folder / f"suite-{count}.tl"
    with spec.open("w") as file:
        for n, (event, shape, bound) in enumerate(rules(count)):
            owed = SHAPES[shape].format(bound)
            file.write(f"assert a{n}: forall e: always (Ev{event}(entity == e) -> {owed});\n")
    return spec


def check(binary: Path, *arguments: str | Path, threads: int = 1, repeat: int = 5) -> Measurement:
    options = [f"--threads={threads}", "--format=json", "--max-violations=10"]
    return measure([binary, "check", *options, *arguments], repeat=repeat, statuses=(0, 1, 3))


def suite(binary: Path, folder: Path) -> None:
    log = generate("exercise", ROWS, folder)
    runs = {"Bare read": measure([binary.parent / "examples" / "csv_read", log], repeat=5)}
    for count in (100, 1000):
        runs[f"{count:,} assertions"] = ours = check(binary, write_suite(count, folder), log)
        peer = ROOT / "benches" / "peers" / "duckdb_check.py"
        theirs = measure([sys.executable, peer, log, json.dumps(rules(count))], repeat=2)
        runs[f"DuckDB, the same {count:,}"] = theirs
        counts = [each["violation_count"] for each in json.loads(ours.output)["assertions"]]
        assert counts == json.loads(theirs.output) and any(counts)
    runs["A heartbeat for each entity"] = check(binary, "-f", HEARTBEAT, log)
    bare = runs["Bare read"].cpu
    rows = [
        [n, f"{r.cpu:.2f}", f"{r.cpu / bare:.1f}", f"{r.megabytes:.0f}"] for n, r in runs.items()
    ]
    table(["Work", "CPU s", "Time / bare read", "MB"], rows)


def threads(binary: Path, folder: Path) -> None:
    log, rows = generate("exercise", 3 * ROWS, folder), []
    for count in (100, 1000):
        spec = write_suite(count, folder)
        one, two = (
            min(
                (check(binary, spec, log, threads=n, repeat=1) for _ in range(5)),
                key=lambda r: r.wall,
            )
            for n in (1, 2)
        )
        assert one.output == two.output
        rows.append([count, f"{one.wall:.2f}", f"{two.wall:.2f}", f"{one.wall / two.wall:.2f}"])
    table(["Assertions", "One thread, s", "Two threads, s", "Times as fast"], rows)


def shapes(binary: Path, folder: Path) -> None:
    rows = []
    for kind in ("fuel", "nested", "chain", "locks"):
        spec = COST / f"{kind}.tl"
        few, many = (check(binary, spec, generate(kind, n, folder)) for n in (30_000, 300_000))
        rows.append([kind, f"{few.cpu:.3f}", f"{many.cpu:.2f}", f"{many.cpu / few.cpu:.1f}"])
    table(["Assertion", "30,000 rows, CPU s", "300,000 rows", "Ratio"], rows)


def text(binary: Path, folder: Path) -> None:
    """The same log with an unused cell that is plain, has an accent, or has a line break."""
    spec, rows = write_suite(100, folder), []
    header, *lines = generate("exercise", ROWS, folder).read_text().splitlines()
    for form in ("csv", "jsonl"):
        seconds = []
        for note in ("plain note", "caf\u00e9 note", "two\nlines"):
            log = folder / f"notes.{form}"
            with log.open("w", encoding="utf-8") as file:
                if form == "csv":
                    cell = f'"{note}"' if "\n" in note else note
                    file.write(f"{header},note\n")
                    file.writelines(f"{line},{cell}\n" for line in lines)
                else:
                    cell = json.dumps(note, ensure_ascii=False)
                    shape = '{{"time":{},"event":"{}","entity":{},"note":{}}}\n'
                    file.writelines(shape.format(*line.split(",")[:3], cell) for line in lines)
            seconds.append(check(binary, spec, log).cpu)
        rows.append([form, f"{seconds[0]:.2f}", *(f"{s / seconds[0]:.2f}" for s in seconds[1:])])
    table(["Log", "Plain, CPU s", "With an accent / plain", "With a line break / plain"], rows)


if __name__ == "__main__":
    run_parts([suite, threads, shapes, text], __doc__)
