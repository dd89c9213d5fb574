"""Builds the C programs against target/debug/libfedcheck.so, and runs them under valgrind.

The tests whose names start with `test_rti_` need OpenRTI, at FEDCHECK_RTI_HOME.
"""

import json
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
BUILT = ROOT / "target" / "debug"
FEDCHECK = BUILT / "fedcheck"
OBJECT_MODEL = f"{ROOT}/tests/hla/range.xml; {HERE}/reports.xml"
MODEL, RULES = (ROOT / "specs" / "warcon" / f"warcon.{ending}" for ending in ("devs", "tl"))
VALGRIND = ["valgrind", "--quiet", "--error-exitcode=99", "--leak-check=full"]
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]
PATIENCE = 180

Start = Callable[..., "subprocess.Popen[str]"]


def built(source: Path, folder: Path) -> Path:
    program = folder / source.stem
    link = [f"-L{BUILT}", f"-Wl,-rpath,{BUILT}", "-lfedcheck", "-lpthread", "-lm"]
    compiler = ["cc", "-std=c99", "-g", *STRICT, f"-I{HERE.parent}/include"]
    subprocess.run([*compiler, source, "-o", program, *link], check=True)
    return program


@pytest.fixture
def start(tmp_path: Path) -> Iterator[Start]:
    """Starts processes, which end with the test."""
    started = []

    def start(*command: str | Path) -> "subprocess.Popen[str]":
        pipe = subprocess.PIPE
        started.append(
            subprocess.Popen(command, cwd=tmp_path, stdin=pipe, stdout=pipe, stderr=pipe, text=True)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def ends(process: "subprocess.Popen[str]", status: int = 0, given: str | None = None) -> str:
    output, errors = process.communicate(given, timeout=PATIENCE)
    assert process.returncode == status, errors
    return output


def test_the_monitor(start: Start, tmp_path: Path) -> None:
    ends(start(*VALGRIND, built(HERE / "monitor.c", tmp_path)))
    assert "answered" in (tmp_path / "report.html").read_text()


def test_misuse_of_the_wrapper(start: Start, tmp_path: Path) -> None:
    ends(start(*VALGRIND, built(HERE / "misuse.c", tmp_path), OBJECT_MODEL, MODEL))


def test_the_header_is_cpp_too_and_the_deck_builds(start: Start, tmp_path: Path) -> None:
    ends(start("c++", "-fsyntax-only", "-xc++", *STRICT, HERE.parent / "include" / "fedcheck.h"))
    ends(start(built(MODEL.with_name("deck.c"), tmp_path)), status=2)


def test_the_manual_has_a_program_that_runs(start: Start, tmp_path: Path) -> None:
    page = (ROOT / "docs" / "c.md").read_text()
    (tmp_path / "manual.c").write_text(page.split("```c\n")[1].split("```")[0])
    printed = ends(start(*VALGRIND, built(tmp_path / "manual.c", tmp_path)), status=1)
    assert printed and printed in page


@pytest.fixture(scope="session")
def bridge(tmp_path_factory: pytest.TempPathFactory) -> Path:
    home = os.environ.get("FEDCHECK_RTI_HOME")
    if not home:
        pytest.skip("FEDCHECK_RTI_HOME names no RTI")
    program = tmp_path_factory.mktemp("bridge") / "bridge"
    build = ["bridge", "build", "--rti-home", home, "-o", str(program), "--", "-O0"]
    subprocess.run([FEDCHECK, *build], check=True)
    return program


class Rti:
    """OpenRTI's server, on the loopback interface."""

    def __init__(self, start: Start) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            host, port = probe.getsockname()
        self.address = f"hla://{host}:{port}/Test"
        self.node = start(f"{os.environ['FEDCHECK_RTI_HOME']}/bin/rtinode", "-i", f"{host}:{port}")
        while self.node.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex((host, port)) == 0:
                    return
            time.sleep(0.02)
        pytest.fail("rtinode does not listen")


@pytest.fixture
def rti(bridge: Path, start: Start, monkeypatch: pytest.MonkeyPatch) -> Rti:
    monkeypatch.setenv("FEDCHECK_BRIDGE", str(bridge))
    return Rti(start)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("exchange", "--lookahead 0.5"),
        ("exchange", "--lookahead 500ms --create integer --tick 1us"),
        ("superclass", ""),
        ("drift", "--create integer --tick 1ms"),
        ("timeout", "--timeout 10"),
    ],
)
def test_rti_plain_federates(
    rti: Rti, start: Start, tmp_path: Path, case: str, options: str
) -> None:
    program = built(HERE / "federation.c", tmp_path)
    ends(start(*VALGRIND, program, case, OBJECT_MODEL, rti.address, options))


@pytest.mark.parametrize("lost", ["rti", "bridges"])
def test_rti_a_loss_is_an_error_and_no_signal(
    rti: Rti, start: Start, tmp_path: Path, lost: str
) -> None:
    program = start(built(HERE / "federation.c", tmp_path), "loss", OBJECT_MODEL, rti.address, "")
    assert program.stdout and program.stdout.readline() == "joined\n"
    if lost == "rti":
        rti.node.kill()
    else:
        bridges = subprocess.check_output(["pgrep", "-P", str(program.pid)]).split()
        assert len(bridges) == 2
        for bridge in bridges:
            os.kill(int(bridge), signal.SIGKILL)
    time.sleep(0.5)
    ends(program, given="\n")


def observe(rti: Rti, start: Start, deck: list[str | Path], status: int) -> dict[str, Any]:
    """Runs WARCON with this command for its deck, and gives the observer's report."""
    options = ["--fom", str(MODEL), "--format", "json", "--record", "run.jsonl"]
    observer = start(FEDCHECK, "observe", RULES, rti.address, *options)
    assert observer.stderr and any("joined" in line for line in observer.stderr)
    federate: list[str | Path] = [FEDCHECK, "federate", MODEL, rti.address, "--component"]
    federates = [start(*federate, "assembly"), start(*federate, "mission", "--until", "60")]
    ends(start(*deck))
    for process in federates:
        ends(process, 2 if status == 2 else 0)
    report: dict[str, Any] = json.loads(ends(observer, status))
    assert bool(report["losses"]) == (status == 2)
    return report


def test_rti_the_deck_runs_as_the_model_does(rti: Rti, start: Start, tmp_path: Path) -> None:
    deck = built(MODEL.with_name("deck.c"), tmp_path)
    report = observe(rti, start, [*VALGRIND, deck, MODEL, rti.address], status=0)
    assert [outcome["verdict"] for outcome in report["assertions"]] == ["pass"] * 6

    def events(lines: str) -> list[str]:
        steps = map(json.loads, lines.splitlines())
        return sorted(f"{step['time']} {it}" for step in steps for it in step.get("events", []))

    # The seed decides whether a take-off comes before a time step of the mission, or after it.
    seeds = (f"--seed={seed}" for seed in range(64))
    runs = (ends(start(FEDCHECK, "simulate", MODEL, "--until=60", seed)) for seed in seeds)
    observed = events((tmp_path / "run.jsonl").read_text())
    assert observed in map(events, runs)
    assert sum("take_off" in event and "duration" in event for event in observed) == 3


def test_rti_a_fault_in_the_deck_is_caught(rti: Rti, start: Start, tmp_path: Path) -> None:
    deck = built(MODEL.with_name("deck.c"), tmp_path)
    report = observe(rti, start, [deck, MODEL, rti.address, "1"], status=1)
    failed = [it["name"] for it in report["assertions"] if it["verdict"] != "pass"]
    assert failed == ["enough_missiles"]


def test_rti_a_refused_value_breaks_the_run(rti: Rti, start: Start, tmp_path: Path) -> None:
    deck = built(HERE / "careless.c", tmp_path)
    report = observe(rti, start, [*VALGRIND, deck, MODEL, rti.address], status=2)
    assert "the federate of `deck` is gone" in str(report["losses"])
