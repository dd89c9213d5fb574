"""The fields of PDUs, as fedcheck reads them and as dis-rs and tshark do.

python3 tests/oracles/pdu_fields.py FEDCHECK dis-rs         on random PDUs that dis-rs encodes
python3 tests/oracles/pdu_fields.py FEDCHECK tshark FILE..  on the same PDUs, and on captures

Each number that an oracle shows must be among ours; where we have a field of its name, in that one.
"""

import json
import math
import random
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

Fields = dict[str, object]
RANDOM = random.Random(1)

# The oracles' names for our fields, where they differ.
NAMES = {
    **{f"{axis}_coordinate": axis for axis in "xyz"},
    "first_vector_component": "x",
    "second_vector_component": "y",
    "third_vector_component": "z",
    "site_id": "site",
    "entity_id_site": "site",
    "application_id": "application",
    "entity_id_application": "application",
    "entity_id_entity": "entity",
    "entity_linear_velocity": "velocity",
    "entity_location": "location",
    "entity_orientation": "orientation",
    "exer_id": "exercise",
    "proto_ver": "version",
    "radio_id": "radio_number",
    "quality": "quantity",
    "transmit_power": "power",
    "receive_power": "received_power",
    "datum_id": "id",
}
# Parts of what we give whole or as bytes, and what tshark reads from a layout that is not DIS's.
UNREAD = re.compile(
    r"padding|appearance\.|pdustatus|variable_datum_value|_as_int|mod_type\.|mod_param|"
    r"encryption_key\.|nomenclature|dis\.vp\.|dis\.vr\.|dis\.iff\.mode|time_interval|_as_float|clocktime|signal_data|record_data"
)
# What dis-rs takes apart and we do not, keeps in other units, or reads from the padding of DIS 6.
UNLIKE = re.compile(
    r".*\.([xyz]|type_class|time_past_hour|time_interval|pseudo_crypto_key)$|"
    r"Electro.*\.(kind|category|subcategory|specific)$|IFF\.system_(designator|specific_data)$"
)


def noise(size: int) -> bytes:
    """Bytes that make numbers of a middling size, whatever their type."""
    return bytes(RANDOM.randrange(0x3C, 0x48) for _ in range(size))


def u(size: int, number: int) -> bytes:
    return number.to_bytes(size)


def bodies() -> Iterator[tuple[int, int, bytes]]:
    """A type, its family, and a body with something in each of its lists."""
    part = u(1, 0) + noise(11) + u(4, 0)
    datums = u(4, 2) + u(4, 2) + noise(16) + (noise(4) + u(4, 72) + noise(9) + u(7, 0)) * 2
    query = noise(8) + u(4, 2) + u(4, 1) + noise(12)
    record = noise(4) + u(2, 16) + noise(10)
    beam = u(1, 15) + noise(44) + u(1, 1) + u(2, 0) + noise(12)
    state = noise(7) + u(1, 2) + noise(68) + u(1, 4) + u(15, 0) + noise(24) + u(1, 1) + noise(15)
    yield 1, 1, state + part * 2
    yield 2, 2, noise(84)
    yield 3, 2, noise(89) + u(1, 1) + u(2, 0) + part
    yield 4, 1, noise(48)
    for pdu_type, size in ((11, 16), (12, 16), (13, 32), (14, 28), (15, 20)):
        yield pdu_type, 5, noise(size)
    for pdu_type, size in ((16, 20), (17, 20), (19, 20), (20, 20), (21, 20), (22, 12)):
        yield pdu_type, 5, noise(size) + datums
    yield 18, 5, noise(12) + query
    system = u(1, 35) + u(1, 2) + u(2, 0) + noise(16) + beam * 2
    yield 23, 6, noise(13) + u(1, 2) + u(2, 0) + system * 2
    yield 24, 6, noise(76)
    yield 25, 4, noise(18) + u(2, 1) + noise(36) + u(4, 0) + noise(28) + u(4, 0) + record
    yield 26, 4, noise(8) + u(2, 4) + noise(6) + u(2, 64) + noise(10)
    yield 27, 4, noise(24)
    layer_2 = u(1, 2) + u(1, 0) + u(2, 52) + noise(22) + u(2, 1) + noise(24)
    yield 28, 6, noise(34) + u(1, 0) + noise(13)
    yield 28, 6, noise(34) + u(1, 6) + noise(13) + layer_2
    for pdu_type, size in ((51, 20), (52, 20), (53, 36), (54, 28), (55, 20)):
        yield pdu_type, 10, noise(size)
    for pdu_type, size in ((57, 20), (59, 20), (60, 20), (61, 20), (62, 12)):
        yield pdu_type, 10, noise(size) + datums
    yield 58, 10, noise(16) + query
    yield 66, 1, noise(88)
    yield 67, 1, noise(7) + u(1, 1) + noise(52) + part
    yield 72, 1, noise(10) + u(1, 1) + u(1, 7) + noise(6) + u(2, 1) + noise(6) + u(2, 1) + record


def pdus() -> list[bytes]:
    return [
        struct.pack(">4B4sHH", version, 1, pdu_type, family, noise(4), 12 + len(body), 0) + body
        for version in (7, 7, 6)
        for pdu_type, family, body in bodies()
        if version == 7 or pdu_type not in (25, 72)
    ]


def write_capture(path: Path, datagrams: list[bytes]) -> None:
    with path.open("wb") as out:
        out.write(struct.pack("<I2H4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
        for second, payload in enumerate(datagrams, 1):
            size = 28 + len(payload)
            out.write(struct.pack("<4I", second, 0, size, size))
            out.write(struct.pack(">BBHIBBH8x", 0x45, 0, size, 0, 64, 17, 0))
            out.write(struct.pack(">4H", 3000, 3000, size - 20, 0) + payload)


def run(*command: str | Path, given: str = "") -> str:
    return subprocess.run(
        command, input=given, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def decode(fedcheck: str, capture: Path) -> list[Fields]:
    lines = run(fedcheck, "decode", "--steps", "dis", capture).splitlines()
    return [step for step in map(json.loads, lines) if "event" in step]


def compare(ours: Fields, theirs: list[tuple[str, float]]) -> int:
    """Exit at a number of theirs that we lack, and otherwise give how many there were."""
    numbers = {name: value for name, value in ours.items() if isinstance(value, int | float)}
    for path, number in theirs:
        name = "." + ".".join(NAMES.get(part, part) for part in path.split("."))
        named = [own for own in numbers if f".{own}" == name]
        named = named or [own for own in numbers if f".{own}".endswith(name)]
        # A small number may be the code of one of our names.
        is_code = not named and number < 34 and number.is_integer()
        # tshark shows a float to six digits.
        is_found = any(
            math.isclose(numbers[own], number, rel_tol=6e-6 if is_float(own, numbers[own]) else 0)
            for own in named or numbers
        )
        if not (is_found or is_code):
            sys.exit(f"{path} is {number}, but we have {ours}")
    return len(theirs)


def is_float(name: str, number: float) -> bool:
    return isinstance(number, float) or number > 2**32 or name.endswith((".x", ".y", ".z"))


def dis_rs(fedcheck: str, folder: Path) -> int:
    manifest = Path(__file__).parent / "dis-rs" / "Cargo.toml"
    # It numbers the bits that announce the layers of IFF from the other end than tshark does.
    given = "".join(pdu.hex() + "\n" for pdu in pdus() if pdu[2] != 28 or not pdu[46])
    lines = run("cargo", "run", "-q", "--manifest-path", manifest, given=given).splitlines()
    write_capture(folder / "a.pcap", [bytes.fromhex(line.split()[0]) for line in lines])
    count = 0
    for ours, line in zip(decode(fedcheck, folder / "a.pcap"), lines, strict=True):
        found = re.findall(r"(\w+): (?:Some\()?(?:Unspecified\()?(-?[\d.]+(?:e-?\d+)?)\b", line)
        kept = [(name, text) for name, text in found if not UNLIKE.match(f"{ours['event']}.{name}")]
        count += compare(ours, [(name, float(text)) for name, text in kept])
    return count


def tshark(fedcheck: str, capture: Path) -> int:
    """tshark reads only the first PDU of a datagram, and none of the real ones starts with 72."""
    steps = [step for step in decode(fedcheck, capture) if step["event"] != "Attribute"]
    document = ElementTree.fromstring(run("tshark", "-n", "-r", capture, "-T", "pdml", "-J", "dis"))
    packets = [it for it in document.iter("proto") if it.get("name") == "dis"]
    packets = [it for it in packets if it.find(".//*[@name='dis.pdu_type'][@show='72']") is None]
    count = 0
    for ours, packet in zip(steps, packets, strict=True):
        shown = [(it.get("name", ""), it.get("show", "")) for it in packet.iter("field")]
        if ours["event"] == "Detonation":
            shown = [
                (name.replace("entity_location", "location_in_entity"), it) for name, it in shown
            ]
        # We read only the header of the first. tshark reads the second as if it were Set Data-R.
        if ours["event"] in ("EnvironmentalProcess", "DataR"):
            shown = shown[:7]
        count += compare(
            ours,
            [
                (name[4:], float(int(text, 16) if "x" in text else text))
                for name, text in shown
                if name.startswith("dis.")
                and re.fullmatch(r"0x[\da-f]+|-?[\d.]+(e[-+]\d+)?", text)
                and not UNREAD.search(name)
            ],
        )
    return count


def main() -> None:
    fedcheck, oracle, *captures = sys.argv[1:]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if oracle == "dis-rs":
            count = dis_rs(fedcheck, folder)
        else:
            write_capture(folder / "a.pcap", pdus())
            count = sum(tshark(fedcheck, it) for it in [folder / "a.pcap", *map(Path, captures)])
    print(f"{count} numbers agree")


if __name__ == "__main__":
    main()
