"""The explorer beside Spin: states, threads, liveness, reduction, and one very large model.

Usage: python3 benches/proofs.py target/release/fedcheck [PART...]
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from harness import SHARED, Measurement, measure, table

MODELS = SHARED / "cases" / "models"
COUNTED = ["philosophers-10", "pipeline-9"]
PLAIN = ["--no-reduction", "--threads", "1"]


def verify(binary: Path, model: Path, *options: str, repeat: int = 3) -> Measurement:
    """Run a proof that must pass."""
    return measure([binary, "verify", model, "--format", "json", *options], repeat=repeat)


def states(run: Measurement) -> int:
    return int(json.loads(run.output)["stats"]["states"])


def spin(promela: str, defines: Sequence[str], options: Sequence[str]) -> tuple[Measurement, int]:
    """Compile a verifier, which is not timed, and run a search that must find nothing."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "m.pml").write_text(promela)
        subprocess.run(["spin", "-a", "m.pml"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        compiler = ["gcc", "-O2", "-w", "-DNOREDUCE", *defines, "-o", "pan", "pan.c"]
        subprocess.run(compiler, cwd=folder, check=True)
        run = measure([folder / "pan", "-w24", *options], cwd=folder)
    stored = re.search(r"(\d+) states, stored", run.output)
    if stored is None or "errors: 0" not in run.output or "too small" in run.output:
        raise SystemExit(run.output)
    return run, int(stored[1])


BESIDE = ["CPU s", "MB", "Spin CPU s", "Spin MB", "Times as fast", "Share of memory"]


def beside(ours: Measurement, theirs: Measurement) -> list[str]:
    return [
        f"{ours.cpu:.2f}",
        f"{ours.megabytes:.0f}",
        f"{theirs.cpu:.1f}",
        f"{theirs.megabytes:.0f}",
        f"{theirs.cpu / ours.cpu:.1f}",
        f"{ours.megabytes / theirs.megabytes:.0%}",
    ]


def count(binary: Path) -> None:
    rows = []
    for name in COUNTED:
        ours = verify(binary, MODELS / f"{name}.devs", *PLAIN)
        promela = (MODELS / f"{name}.pml").read_text()
        theirs, stored = spin(promela, ["-DSAFETY", "-DBFS"], ["-E"])
        if states(ours) != stored:
            raise SystemExit(f"{name}: {states(ours)} states, but Spin has {stored}")
        rows.append([name, f"{stored:,}", *beside(ours, theirs)])
    table(["Model", "States", *BESIDE], rows)


def threads(binary: Path) -> None:
    """The only part that compares elapsed time, so it needs an idle machine."""
    rows = []
    for name in COUNTED:
        model = MODELS / f"{name}.devs"
        walls: dict[str, list[float]] = {"1": [], "2": []}
        for _ in range(7):
            for number, times in walls.items():
                run = verify(binary, model, "--no-reduction", "--threads", number, repeat=1)
                times.append(run.wall)
        one, two = min(walls["1"]), min(walls["2"])
        rows.append([name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"])
    table(["Model", "One thread, s", "Two threads, s", "Times as fast"], rows)


def liveness(binary: Path) -> None:
    model = MODELS / "philosophers-10.devs"
    eats = " || ".join(f"p{seat}.phase == 4" for seat in range(10))
    ours = verify(binary, model, "-f", f"always eventually ({eats})", "--fairness", "none", *PLAIN)
    claim = f"ltl eats {{ [] <> ({eats.replace('.', '_')}) }}\n"
    promela = (MODELS / "philosophers-10.pml").read_text() + claim
    theirs, _ = spin(promela, ["-DNOFAIR"], ["-a", "-m6000000"])
    rows = [["Somebody eats again and again", "none", *beside(ours, theirs)]]
    table(["Assertion", "Fairness", *BESIDE], rows)


def reduction(binary: Path) -> None:
    rows = []
    for name, formula in [
        ("pipeline-9", "always (sink.full == 1 -> s8.blocked == 1)"),
        ("pipeline-9", "always (s8.phase == 1 -> eventually s8.item_out)"),
        ("philosophers-10", "always !(p0.phase == 4 && p1.phase == 4)"),
        ("philosophers-10", "always (p0.phase == 4 -> eventually p0.put_down)"),
    ]:
        model = MODELS / f"{name}.devs"
        plain = verify(binary, model, "-f", formula, *PLAIN, repeat=1)
        reduced = verify(binary, model, "-f", formula, "--threads", "1")
        sizes = [f"{states(plain):,}", f"{states(reduced):,}"]
        rows.append([name, f"`{formula}`", *sizes, f"{plain.cpu:.2f}", f"{reduced.cpu:.2f}"])
    table(["Model", "Assertion", "States", "Reduced", "CPU s", "Reduced, CPU s"], rows)


def large(binary: Path) -> None:
    """Ten stages of the pipeline, beside a dial with six positions."""
    parts = (MODELS / "pipeline-9.devs").read_text().partition("coupled Top")[0]
    names = ["source", *(f"s{stage}" for stage in range(10)), "sink"]
    stages = " ".join(f"{name}: Stage;" for name in names[1:-1])
    couplings = " ".join(
        f"{left}.item_out -> {right}.item_in; {right}.credit_out -> {left}.credit_in;"
        for left, right in zip(names, names[1:], strict=False)
    )
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "large.devs"
        model.write_text(
            f"{parts} atomic Dial state at: 0..5 = 0; internal => at := (at + 1) % 6; end\n"
            f"coupled Top components source: Source; {stages} sink: Sink; dial: Dial;\n"
            f"couplings {couplings} end\n"
        )
        run = verify(binary, model, "--no-reduction", repeat=1)
    if states(run) != 6 * 2 * 5**10:
        raise SystemExit(f"the large model has {states(run)} states")
    row = [f"{states(run):,}", f"{run.cpu:.0f}", f"{run.megabytes:.0f}"]
    table(["States", "CPU s", "MB"], [row])


def main() -> None:
    parts: dict[str, Callable[[Path], None]] = {
        part.__name__: part for part in [count, threads, liveness, reduction, large]
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    arguments = parser.parse_args()
    for unknown in set(arguments.parts) - set(parts):
        parser.error(f"there is no part named {unknown}")
    for name in arguments.parts or parts:
        parts[name](arguments.binary.resolve())


if __name__ == "__main__":
    main()
