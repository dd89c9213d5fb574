"""Link 16: `check` on a capture beside tshark, and `observe` on the loopback interface.

python3 benches/link16.py target/release/fedcheck [capture] [live] [deadline]
"""

import json
import socket
import statistics
import struct
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness import measure, run_parts, table

PORT = 10_000
SEQUENCES = 1 << 16
CAPTURE_PACKETS = 16 * SEQUENCES
TSHARK_PACKETS = 2 * SEQUENCES
LIVE_RATE = 100_000
LIVE_SECONDS = 30
DEADLINES = 100
DEADLINE_SECONDS = 0.1

HEADERS_SPEC = "assert answered: always (J7.2 -> eventually[0, 5s] J7.0);"
FIELDS_SPEC = """
assert drop_follows_correlation:
    forall t: always (J7.2(dropped_tn == t) -> eventually[0, 5s] J7.0(tn == t));
assert quality_is_stated: always !J3.2(quality == 0);
"""
# A hundred more of four shapes, each of which every correlation triggers and the traffic meets.
SUITE_SPEC = FIELDS_SPEC + "".join(
    f"assert a{bound}_{shape}: forall t: always (J7.2(dropped_tn == t) -> {owed});\n"
    for bound in range(5, 30)
    for shape, owed in enumerate(
        [
            f"eventually[0, {bound}s] J7.0(tn == t)",
            f"once[0, {bound}s] J3.2(tn == t)",
            f"!J3.2(tn == t) until[0, {bound}s] J7.0(tn == t)",
            f"always[0, {bound}ms] !J3.2(tn == t)",
        ]
    )
)


def packet(number: int) -> bytes:
    """One of a cycle of SIMPLE packets: six tracks with positions, a correlation and its drop."""
    track = number // 8 % 4096
    if number % 8 == 6:
        words = [7 << 2 | 2 << 7 | 1 << 13 | track << 32]
    elif number % 8 == 7:
        words = [7 << 2 | track << 13]
    else:
        initial = 3 << 2 | 2 << 7 | 1 << 10 | track << 13 | 9 << 32 | 25_000 << 40
        words = [initial, 2 | (3_200_001 + number) << 2 | (1_100_003 + number) << 27]
    length = 30 + 10 * len(words)
    header = struct.pack("<2sHH6BH", b"I6", length, number, 1, 206, 129, 206, length // 2 - 4, 1, 0)
    link16 = struct.pack("<4B5H", 2, 0, 0, 0, 7, 0, 0o500, 5 * len(words), 0)
    body = header + link16 + b"".join(word.to_bytes(10, "little") for word in words)
    return body + struct.pack("<H", sum(body))


def write_capture(path: Path, count: int) -> None:
    """A pcap of Ethernet frames, a millisecond apart."""
    frames = []
    for number in range(SEQUENCES):
        payload = packet(number)
        hosts = bytes([192, 0, 2, 1, 192, 0, 2, 2])
        ip = struct.pack(">BBHIBBH", 0x45, 0, 28 + len(payload), 0, 64, 17, 0) + hosts
        udp = struct.pack(">4H", PORT, PORT, 8 + len(payload), 0)
        frames.append(bytes(12) + b"\x08\x00" + ip + udp + payload)
    with path.open("wb") as out:
        out.write(struct.pack("<I2H4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        for number in range(count):
            frame = frames[number % SEQUENCES]
            seconds, millis = divmod(number, 1000)
            out.write(struct.pack("<4I", seconds, 1000 * millis, len(frame), len(frame)) + frame)


def capture(fedcheck: Path, folder: Path) -> None:
    """Packets per CPU second. tshark gets a shorter capture, and its start-up is left out."""
    long, short, empty = (folder / f"{name}.pcap" for name in ("long", "short", "empty"))
    for path, count in ((long, CAPTURE_PACKETS), (short, TSHARK_PACKETS), (empty, 0)):
        write_capture(path, count)
    tshark = ["tshark", "-n", "-d", f"udp.port=={PORT},simple", "-T", "fields"]
    tshark += ["-e", "link16.label", "-e", "link16.sublabel", "-r"]
    listed = measure([*tshark, short], repeat=2)
    assert listed.output.count("7\t2\n") == TSHARK_PACKETS // 8
    peer = TSHARK_PACKETS / (listed.cpu - measure([*tshark, empty], repeat=2).cpu)
    rows = [["tshark, listing labels", f"{peer:,.0f}", "1", f"{listed.megabytes:.0f}"]]
    for name, spec, options in (
        ("`check`, message names", HEADERS_SPEC, []),
        (
            "`check`, dictionary fields, a deadline per track",
            FIELDS_SPEC,
            ["--dictionary", "demo"],
        ),
    ):
        (folder / "spec.tl").write_text(spec)
        run = measure(
            [fedcheck, "check", folder / "spec.tl", long, "--format", "json", *options], repeat=5
        )
        assert json.loads(run.output)["stats"]["steps"] == CAPTURE_PACKETS
        rate = CAPTURE_PACKETS / run.cpu
        rows.append([name, f"{rate:,.0f}", f"{rate / peer:.0f}", f"{run.megabytes:.0f}"])
    table(["Program", "Packets per CPU second", "Times tshark", "Peak MiB"], rows)


@contextmanager
def observer(fedcheck: Path, spec: Path) -> Iterator[tuple[subprocess.Popen[str], socket.socket]]:
    """An observer on a free loopback port, and a socket that sends to it."""
    command = [str(fedcheck), "observe", str(spec), "udp://127.0.0.1:0", "--dictionary", "demo"]
    command += ["--format", "jsonl", "--duration", "5min"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            assert process.stderr
            listening = next(line for line in process.stderr if "listening on" in line)
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                sender.connect(("127.0.0.1", int(listening.rsplit(":", 1)[1])))
                yield process, sender
        finally:
            process.kill()


def resident_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) / 1024


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / 100


def live(fedcheck: Path, folder: Path) -> None:
    """A message a datagram, in bursts a millisecond apart."""
    (folder / "spec.tl").write_text(SUITE_SPEC)
    packets = [packet(number) for number in range(SEQUENCES)]
    total, burst, memory = LIVE_RATE * LIVE_SECONDS, LIVE_RATE // 1000, []
    with observer(fedcheck, folder / "spec.tl") as (process, sender):
        start = time.perf_counter()
        for sent in range(0, total, burst):
            early = start + sent / LIVE_RATE - time.perf_counter()
            if early > 0:
                time.sleep(early)
            for number in range(sent, sent + burst):
                sender.send(packets[number % SEQUENCES])
            if (sent + burst) % (total // 3) == 0:
                memory.append(f"{resident_megabytes(process.pid):.1f}")
        elapsed, cpu = time.perf_counter() - start, cpu_seconds(process.pid)
        process.terminate()
        report = json.loads(process.communicate()[0].splitlines()[-1])
    checked = report["stats"]["steps"]
    table(
        ["Sent", "Per second", "Lost", "CPU seconds", "MiB after each third"],
        [
            [
                f"{total:,}",
                f"{total / elapsed:,.0f}",
                total - checked,
                f"{cpu:.1f}",
                ", ".join(memory),
            ]
        ],
    )


def deadline(fedcheck: Path, folder: Path) -> None:
    """The time from a deadline, missed in silence, to its line on standard output."""
    bound = f"[0, {DEADLINE_SECONDS}]"
    (folder / "spec.tl").write_text(f"assert answered: always (J3.2 -> eventually{bound} J7.0);")
    delays = []
    with observer(fedcheck, folder / "spec.tl") as (process, sender):
        assert process.stdout
        for number in range(DEADLINES):
            due = time.perf_counter() + DEADLINE_SECONDS
            sender.send(packet(8 * number))
            assert json.loads(process.stdout.readline())["assertion"] == "answered"
            delays.append(1000 * (time.perf_counter() - due))
    figures = [min(delays), statistics.median(delays), max(delays)]
    table(
        ["Deadlines missed", "Least delay, ms", "Median", "Most"],
        [[DEADLINES, *(f"{figure:.1f}" for figure in figures)]],
    )


if __name__ == "__main__":
    run_parts([capture, live, deadline], __doc__)
