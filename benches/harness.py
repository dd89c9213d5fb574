"""What the whole-process benchmarks share: running a command, and printing a table."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


@dataclass(frozen=True)
class Measurement:
    """One run of a command."""

    cpu: float
    """User and system seconds."""
    wall: float
    """Elapsed seconds."""
    megabytes: float
    """Peak resident memory."""
    output: str


def measure(
    command: Sequence[str | Path],
    *,
    repeat: int = 1,
    statuses: Sequence[int] = (0,),
    cwd: Path | None = None,
) -> Measurement:
    """Run a command, and keep the run with the least CPU time: noise only ever adds."""
    runs = [_run(command, statuses, cwd) for _ in range(repeat)]
    return min(runs, key=lambda run: run.cpu)


def _run(command: Sequence[str | Path], statuses: Sequence[int], cwd: Path | None) -> Measurement:
    # A child inherits its parent's peak memory, so small GNU time, not Python, is the parent.
    with tempfile.NamedTemporaryFile("r") as peak, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        timed = ["time", "--format=%M", f"--output={peak.name}", *command]
        process = subprocess.Popen(timed, stdout=output, cwd=cwd)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        kibibytes = int(peak.read().split()[-1])
        return Measurement(usage.ru_utime + usage.ru_stime, wall, kibibytes / 1024, output.read())


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)


def run_parts(parts: Sequence[Callable[[Path, Path], None]], usage: str | None) -> None:
    """Run the parts that the command line names, or all, on its binary and a scratch folder."""
    by_name = {part.__name__: part for part in parts}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(by_name):
        sys.exit(usage)
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[2:] or by_name:
            by_name[name](Path(sys.argv[1]).resolve(), Path(folder))
