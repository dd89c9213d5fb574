"""The Python package: a frame beside its CSV file, and a monitor's step beside Reelay's.

usage: python.py [frames] [monitor]

Needs an optimised wheel of fedcheck, and pandas, pyarrow, polars and reelay from PyPI.
"""

import random
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import fedcheck
import numpy
import polars
import reelay
from harness import table
from suite import generate, write_suite

ROWS = 1_000_000
STEPS = 200_000


def cpu(*works: Callable[[], object]) -> list[float]:
    """The least CPU time of each, with all its threads, in nine rounds of them all."""
    least = [float("inf")] * len(works)
    for _ in range(9):
        for at, work in enumerate(works):
            start = time.process_time()
            work()
            least[at] = min(least[at], time.process_time() - start)
    return least


def logs(folder: Path) -> list[tuple[str, Any, Path]]:
    """Each log's name, its frame and its assertions."""
    chance, times = numpy.random.default_rng(0), numpy.arange(ROWS)
    signals = {"time": times, "p": chance.random(ROWS) < 0.1, "s": chance.random(ROWS) < 0.2}
    (folder / "signals.tl").write_text("assert a: always (p -> eventually[3, 100] s);")
    floats = {"time": times / 100} | {name: chance.normal(size=ROWS) for name in "xyz"}
    (folder / "floats.tl").write_text("assert a: always (x > 3 -> eventually[0, 1s] y + z < 0);")
    exercise = polars.read_csv(generate("exercise", ROWS, folder), infer_schema_length=10_000)
    return [
        ("An exercise, 100 assertions", exercise, write_suite(100, folder)),
        ("Two truth values", polars.DataFrame(signals), folder / "signals.tl"),
        ("Three floats of 17 digits", polars.DataFrame(floats), folder / "floats.tl"),
    ]


def frames() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        file = Path(name) / "log.csv"
        for what, frame, spec in logs(Path(name)):
            frame.write_csv(file)
            checks = [
                partial(fedcheck.check, spec, log, threads=1)
                for log in (file, frame, frame.to_pandas())
            ]
            counts = [[it["violation_count"] for it in c().assertions.values()] for c in checks]
            assert counts[0] == counts[1] == counts[2]
            for has_detail in (False, True):
                text, *seconds = cpu(*(partial(check, detail=has_detail) for check in checks))
                ratios = (f"{it / text:.2f}" for it in seconds)
                rows.append([what, "yes" if has_detail else "no", f"{text:.3f}", *ratios])
    table(["Log", "`detail`", "CSV, CPU s", "Polars / CSV", "pandas / CSV"], rows)


def monitor() -> None:
    chance, rows = random.Random(0), []
    truths = [{"p": chance.random() < 0.1, "q": chance.random() < 0.2} for _ in range(STEPS)]
    floats = [{"x": chance.gauss(0, 1), "y": chance.gauss(0, 1)} for _ in range(STEPS)]
    keys = [{"op": chance.choice(["open", "read"]), "f": f"f{n % 500}"} for n in range(STEPS)]
    cases: list[tuple[str, str, list[Any]]] = [
        ("always (p -> once[0, 40] q)", "{p} -> once[0:40] {q}", truths),
        ("always (x > 2 -> once[0, 12] y < 0)", "{x > 2} -> once[0:12] {y < 0}", floats),
        (
            'forall n: always (op == "read" && f == n -> once (op == "open" && f == n))',
            "forall[n]. ({op: read, f: *n} -> once {op: open, f: *n})",
            keys,
        ),
    ]
    for formula, pattern, steps in cases:
        works = partial(ours, formula, steps), partial(theirs, pattern, steps)
        assert works[0]() == works[1]() > 0
        mine, peer = (seconds / STEPS * 1e9 for seconds in cpu(*works))
        rows.append([f"`{formula}`", f"{mine:.0f}", f"{peer:.0f}", f"{peer / mine:.1f}"])
    table(["Assertion", "ns a step", "Reelay", "Times as fast"], rows)


def ours(formula: str, steps: list[dict[str, object]]) -> int:
    step, violations = fedcheck.Monitor(formula).step, 0
    for now, values in enumerate(steps):
        violations += len(step(now, values))
    return violations


def theirs(pattern: str, steps: list[dict[str, object]]) -> int:
    update, violations = reelay.discrete_timed_monitor(pattern=pattern, condense=False).update, 0
    for values in steps:
        violations += not update(values)["value"]
    return violations


if __name__ == "__main__":
    parts = {part.__name__: part for part in (frames, monitor)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for part in sys.argv[1:] or parts:
        parts[part]()
