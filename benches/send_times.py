"""How close to its schedule the driver sends, beside a bare loop that sleeps and sends.

Both send datagrams on the loopback interface, and the kernel stamps their arrival. Linux only.
"""

import argparse
import math
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from harness import table

SO_TIMESTAMPNS = 35
TIMESPEC = struct.Struct("ll")


def scenario(count: int, interval_ms: int) -> str:
    """One pair with many inputs."""
    inputs = f'<Input message="J3.2" tn="00500" after="{interval_ms}ms"/>\n' * count
    return (
        '<Scenario format="1" dictionary="demo"><Driver stn="00200"/><System stn="00100"/>\n'
        f'<Pair name="pace">\n{inputs}<NoOutput for="10ms"/></Pair></Scenario>\n'
    )


def send_bare(port: int, count: int, interval_ms: int) -> None:
    """The peer: the least that any paced sender does."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        start = time.monotonic()
        for number in range(1, count + 1):
            time.sleep(max(0.0, start + number * interval_ms / 1000 - time.monotonic()))
            sender.sendto(bytes(40), ("127.0.0.1", port))


def errors_ms(command: Sequence[str], count: int, interval_ms: int) -> list[float]:
    """How late each datagram is, sorted. The schedule is laid through the most punctual."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        receiver.settimeout(60)
        receiver.bind(("127.0.0.1", 0))
        port = str(receiver.getsockname()[1])
        offsets = []
        words = [word.replace("{port}", port) for word in command]
        with subprocess.Popen(words, stdout=subprocess.DEVNULL) as sender:
            for number in range(count):
                _, control, _, _ = receiver.recvmsg(600, socket.CMSG_SPACE(TIMESPEC.size))
                seconds, nanos = TIMESPEC.unpack(control[0][2])
                offsets.append(seconds * 10**9 + nanos - number * interval_ms * 10**6)
    if sender.returncode != 0:
        raise subprocess.CalledProcessError(sender.returncode, words)
    least = min(offsets)
    return sorted((offset - least) / 1e6 for offset in offsets)


def percentile(ordered: Sequence[float], share: float) -> float:
    """The value that this share of the values does not exceed."""
    return ordered[math.ceil(share * len(ordered)) - 1]


def main() -> None:
    """Run both senders, and print a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of fedcheck")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--interval-ms", type=int, default=10)
    parser.add_argument("--send-bare", type=int, metavar="PORT", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.send_bare:
        send_bare(args.send_bare, args.count, args.interval_ms)
        return

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pace.xml"
        path.write_text(scenario(args.count, args.interval_ms))
        drive = [args.binary, "drive", str(path), "udp://127.0.0.1:{port}", "--quiet"]
        drive += ["--wait", "0", "--linger", "0"]
        drive += ["--log", f"{folder}/run.log", "--capture", f"{folder}/run.pcapng"]
        bare = [sys.executable, __file__, *sys.argv[1:], "--send-bare", "{port}"]
        ours, theirs = (errors_ms(each, args.count, args.interval_ms) for each in (drive, bare))
    rows = [
        [
            name,
            *(f"{percentile(errors, share):.3f}" for share in (0.5, 0.99, 1.0)),
            f"{percentile(errors, 0.99) / percentile(theirs, 0.99):.2f}",
        ]
        for name, errors in (("fedcheck drive", ours), ("Bare loop in Python", theirs))
    ]
    table(["Sender", "Median, ms", "99th percentile, ms", "Worst, ms", "99th, ratio"], rows)


if __name__ == "__main__":
    main()
