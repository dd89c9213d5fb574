"""`last`, windows and order in the past, on reports of 5,000 entities, beside a bare CSV read.

Needs `cargo build --release --bins --examples`.
"""

import argparse
import json
import random
import tempfile
from pathlib import Path

from harness import measure, table

ENTITIES = 5_000
SENDERS = 50
WAS = "let was(v) = last(v of state(id == e));"
RULES = {
    "Speed": "forall e: always !state(id == e,"
    " hypot(location.x - was(location.x), location.y - was(location.y),"
    " location.z - was(location.z)) > 400 * (time - was(time)))",
    "Rate, 1 s": "forall s: always (state(sender == s) -> count[0, 1s](state(sender == s)) <= 60)",
    "Rate, 100 s": "forall s:"
    " always (state(sender == s) -> count[0, 100s](state(sender == s)) <= 6000)",
    "Order in the past": "forall e, n:"
    " always (state(id == e, seq == n) -> !once state(id == e, seq > n))",
}


def write_log(log: Path, rows: int) -> None:
    """A thousand reports a second. Only the last one moves too fast."""
    chance = random.Random(1)
    places = [[chance.uniform(-1e5, 1e5) for _ in range(3)] for _ in range(ENTITIES)]
    with log.open("w") as file:
        file.write("time,event,id,sender,seq,location.x,location.y,location.z\n")
        for row in range(rows):
            entity = row % ENTITIES
            reach = 1000 if row < rows - 1 else 1e9
            places[entity] = [axis + chance.uniform(-reach, reach) for axis in places[entity]]
            place = ",".join(f"{axis:.2f}" for axis in places[entity])
            file.write(f"{row / 1000:.3f},state,E{entity},S{entity % SENDERS},{row},{place}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--rows", type=int, default=1_000_000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        log, spec = Path(folder) / "log.csv", Path(folder) / "rule.tl"
        write_log(log, args.rows)
        bare = measure([args.binary.parent / "examples" / "csv_read", log], repeat=9)
        rows = []
        for name, formula in RULES.items():
            spec.write_text(f"{WAS} assert rule: {formula};")
            command = [args.binary, "check", "--threads=1", "--format=json", spec, log]
            run = measure(command, repeat=5, statuses=(0, 1))
            violations = json.loads(run.output)["assertions"][0]["violation_count"]
            assert violations == (name == "Speed")
            ratio = run.cpu / bare.cpu
            rows.append([name, f"{run.cpu:.2f} s", f"{ratio:.1f}", f"{run.megabytes:.0f} MB"])
        table(["Rule", "CPU time", "Time / bare read", "Memory"], rows)


if __name__ == "__main__":
    main()
