"""The observer federate's rate beside a plain C++ subscriber's, on OpenRTI.

Usage: FEDCHECK_RTI_HOME=DIR python3 benches/hla_observer.py target/release/fedcheck [COUNT]

One publisher sends interactions as fast as it can to both at once. Each one's rate is the count
over the time from the first send until it has the last interaction. OpenRTI often
serves one connection well ahead of the other, so each round tries both orders of joining.
"""

import json
import os
import signal
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from harness import ROOT, table

ROUNDS = 3
FOM = ROOT / "tests/hla/range.xml"


def wait_for(lines: IO[str] | None, words: str) -> float:
    """The time at which a line with these words came."""
    assert lines is not None
    for line in lines:
        if words in line:
            return time.perf_counter()
    raise RuntimeError(f"no line had `{words}`")


def order(federate: subprocess.Popen[str], command: str) -> None:
    print(command, file=federate.stdin, flush=True)


def run(fedcheck: Path, home: Path, work: Path, count: int, first: str) -> tuple[float, float]:
    """The rates of the subscriber and of the observer."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = f"127.0.0.1:{port}"
    with ExitStack() as stack:

        def start(*command: str | Path) -> subprocess.Popen[str]:
            pipe = subprocess.PIPE
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def subscribe() -> subprocess.Popen[str]:
            federate = start(work / "range", f"rti://{server}", FOM)
            order(federate, "subscribe")
            wait_for(federate.stdout, "subscribe")
            return federate

        start(home / "bin/rtinode", "-i", server)
        time.sleep(0.5)
        early = subscribe() if first == "subscriber" else None
        observer = start(
            *(fedcheck, "observe", work / "a.tl", f"hla://{server}/Range", "--fom", FOM),
            *("--create", "float", "--bridge", work / "bridge", "--format", "jsonl"),
        )
        wait_for(observer.stderr, "joined")
        subscriber = early or subscribe()
        publisher = start(work / "range", f"rti://{server}", FOM)
        time.sleep(1)
        order(subscriber, f"receive {count}")
        with ThreadPoolExecutor() as pool:
            plain = pool.submit(wait_for, subscriber.stdout, "receive")
            ours = pool.submit(wait_for, observer.stdout, "marks_the_end")
            started = time.perf_counter()
            order(publisher, f"flood {count}")
            rates = count / (plain.result() - started), count / (ours.result() - started)
        observer.send_signal(signal.SIGINT)
        report = json.loads(observer.communicate()[0].splitlines()[-1])
    assert report["stats"]["steps"] == count, report
    assert all(loss["kind"] == "joined_late" for loss in report.get("losses", [])), report
    assert report["assertions"][0]["verdict"] == "pass", report
    return rates


def main() -> None:
    fedcheck, home = Path(sys.argv[1]).resolve(), Path(os.environ["FEDCHECK_RTI_HOME"])
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 200_000
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        (work / "a.tl").write_text(
            "assert shots_hit: forall s: always (Fire(Id == s) -> eventually Hit(Id == s));\n"
            f"assert marks_the_end: always !Hit(Id == {count // 2 - 1});\n"
        )
        subprocess.run([fedcheck, "bridge", "build", "-o", work / "bridge"], check=True)
        subprocess.run(
            [
                *("c++", "-std=c++14", "-O2", "-isystem", home / "include/rti1516e"),
                *(ROOT / "tests/hla/range_federate.cpp", "-o", work / "range"),
                *(f"-L{home}/lib", "-lrti1516e", "-lfedtime1516e", f"-Wl,-rpath,{home}/lib"),
            ],
            check=True,
        )
        orders = ["observer", "subscriber"] * ROUNDS
        runs = [(first, *run(fedcheck, home, work, count, first)) for first in orders]
    table(
        ["Joined first", "Plain C++ subscriber, per second", "Observer, per second", "Ratio"],
        [[first, f"{a:,.0f}", f"{b:,.0f}", f"{b / a:.2f}"] for first, a, b in runs],
    )
    ratio = statistics.geometric_mean(ours / plain for _, plain, ours in runs)
    print(f"geometric mean of the ratios: {ratio:.2f}")


if __name__ == "__main__":
    main()
