"""Timed proofs beside TChecker: each explores every state of its own form of three networks.

Usage: TCK_REACH=.../tck-reach python3 benches/timed.py target/release/fedcheck TCHECKER_EXAMPLES

TCHECKER_EXAMPLES is the folder `examples` of TChecker's source.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

from harness import ROOT, measure, table

NETWORKS = [
    ("fischer", 9, "always !(p[0].at == CRITICAL && p[1].at == CRITICAL)"),
    ("csmacd", 10, "always !(s[0].at == SEND && s[1].at == SEND && bus.line != COLLISION)"),
    ("train_gate", 5, "always !(at[0] == CROSS && at[1] == CROSS)"),
]


def compare(binary: Path, examples: Path, name: str, size: int, formula: str) -> list[str]:
    model = ROOT / "benches" / "timed" / f"{name}.devs"
    options = ["--timed", "--set", f"N={size}", "--threads", "1", "--format", "json"]
    ours = measure([binary, "verify", model, "-f", formula, *options], repeat=3)
    with tempfile.NamedTemporaryFile("w") as network:
        subprocess.run(["bash", examples / f"{name}.sh", str(size)], stdout=network, check=True)
        theirs = measure([os.environ["TCK_REACH"], "-a", "covreach", network.name], repeat=3)
    visited = re.search(r"VISITED_STATES (\d+)", theirs.output)
    if visited is None:
        raise SystemExit(theirs.output)
    return [
        f"{name} {size}",
        f"{json.loads(ours.output)['stats']['states']:,}",
        f"{ours.cpu:.2f}",
        f"{ours.megabytes:.0f}",
        f"{int(visited[1]):,}",
        f"{theirs.cpu:.1f}",
        f"{theirs.megabytes:.0f}",
        f"{theirs.cpu / ours.cpu:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("examples", type=Path)
    arguments = parser.parse_args()
    header = ["Network", "Zones", "CPU s", "MB", "TChecker zones", "CPU s", "MB", "Times as fast"]
    table(header, [compare(arguments.binary, arguments.examples, *it) for it in NETWORKS])


if __name__ == "__main__":
    main()
