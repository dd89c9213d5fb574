"""DIS: `check` on a capture beside tshark.

python3 benches/pdus.py target/release/fedcheck
"""

import json
import math
import struct
import sys
import tempfile
from pathlib import Path

from harness import ROOT, measure, table

ENTITIES = 1000
PDUS = 500_000
TSHARK_PDUS = 100_000
EARTH = 6_378_137.0
RULE = """
assert heartbeat allow unfinished:
    forall e: always (EntityState(entity_id == e) -> later[0, 5s] EntityState(entity_id == e));
"""


def pdu(number: int) -> bytes:
    """A millisecond of an exercise: each entity circles, and reports once a second. One fires."""
    entity, seconds = 1 + number % ENTITIES, number / 1000
    stamp = round(seconds % 3600 / 3600 * 2**31) << 1
    if entity > ENTITIES - 2 and number > ENTITIES:
        pdu_type, size = (2, 96) if entity < ENTITIES else (3, 104)
        body = struct.pack(">3H12x3H", 1, 3001, 1, 1, 3001, number // ENTITIES)
        return struct.pack(">4BIHH", 7, 1, pdu_type, 2, stamp, size, 0) + body.ljust(
            size - 12, b"\0"
        )
    entity = min(entity, ENTITIES - 2)
    identifier = struct.pack(">3H", 1, 3001, entity)
    radius, rate = 500 + entity, 0.02
    sin, cos = math.sin(rate * seconds + entity), math.cos(rate * seconds + entity)
    # The circle is tilted, so that no coordinate is constant.
    place = (radius * cos * 0.6, radius * cos * 0.8, radius * sin)
    velocity = (-radius * rate * sin * 0.6, -radius * rate * sin * 0.8, radius * rate * cos)
    return b"".join(
        (
            struct.pack(">4BIHH", 7, 1, 1, 1, stamp, 144, 0),
            identifier,
            struct.pack(">2B2BH4B8x3f", 1, 0, 1, 1, 225, 1, 1, 3, 0, *velocity),
            struct.pack(">3d16x", *(EARTH / math.sqrt(3) + part for part in place)),
            struct.pack(">B15x3f12x", 4, *(-rate * rate * part for part in place)),
            struct.pack(">B11s4x", 1, b"TANK %d" % entity),
        )
    )


def write_capture(path: Path, count: int) -> None:
    with path.open("wb") as out:
        out.write(struct.pack("<I2H4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        for number in range(count):
            payload = pdu(number)
            hosts = bytes([192, 0, 2, 1, 192, 0, 2, 255])
            ip = struct.pack(">BB3HBBH", 0x45, 0, 28 + len(payload), number % 65536, 0, 64, 17, 0)
            udp = struct.pack(">4H", 3000, 3000, 8 + len(payload), 0)
            frame = bytes(12) + b"\x08\x00" + ip + hosts + udp + payload
            seconds, millis = divmod(number, 1000)
            out.write(
                struct.pack("<4I", 1 + seconds, 1000 * millis, len(frame), len(frame)) + frame
            )


def compare(fedcheck: Path, folder: Path) -> None:
    """PDUs per CPU second. tshark gets a shorter capture, and its start-up is left out."""
    long, short, empty = (folder / f"{name}.pcap" for name in ("long", "short", "empty"))
    for path, count in ((long, PDUS), (short, TSHARK_PDUS), (empty, 0)):
        write_capture(path, count)
    tshark = ["tshark", "-n", "-T", "fields", "-e", "dis.pdu_type", "-r"]
    listed = measure([*tshark, short], repeat=2)
    assert len(listed.output.split()) == TSHARK_PDUS
    peer = TSHARK_PDUS / (listed.cpu - measure([*tshark, empty], repeat=2).cpu)
    rows = [["tshark, listing PDU types", f"{peer:,.0f}", "1", f"{listed.megabytes:.0f}"]]
    (folder / "rule.tl").write_text(RULE)
    for name, spec in (
        ("`check`, a heartbeat for each entity", folder / "rule.tl"),
        ("`check`, the ready suite", ROOT / "specs/dis/dis.tl"),
    ):
        command: list[str | Path] = [fedcheck, "check", spec, long, "--threads", "1"]
        run = measure([*command, "--format", "json"], repeat=3)
        assert json.loads(run.output)["stats"]["steps"] == PDUS
        rate = PDUS / run.cpu
        rows.append([name, f"{rate:,.0f}", f"{rate / peer:.0f}", f"{run.megabytes:.0f}"])
    table(["Program", "PDUs per CPU second", "Times tshark", "Peak MiB"], rows)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(sys.argv[1]).resolve(), Path(folder))


if __name__ == "__main__":
    main()
