"""The jobs and the command, on files."""

import io
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

import fedcheck
import pytest
from support import COMMAND, ROOT, run, saved_report

ENDLESS = """
atomic Counter state a: 0..99999 = 0; b: 0..99999 = 0;
  internal after 1s => a := (a + 1) % 100000; after 1s => b := (b + 1) % 100000;
end
"""


def test_the_command_has_its_own_name_arguments_and_statuses() -> None:
    assert run("--version") == f"fedcheck {fedcheck.__version__}\n"
    assert "Usage: fedcheck check" in run("check", "--help")
    run("check", "line.tl", "absent.csv", status=2)
    run("check", "line.tl", "bad.csv", "--output", "a.json", status=1)
    commands = json.loads(Path("a.json").read_text())["commands"]
    assert commands == ["fedcheck check line.tl bad.csv --output a.json"]
    assert "draft.tl bad.csv --time-unit ms\n" in run("init", "d", "bad.csv", "--time-unit", "ms")
    subprocess.run([sys.executable, "-m", "fedcheck", "verify", "line.devs"], check=True)


def test_ctrl_c_ends_the_command() -> None:
    command: list[str | Path] = [COMMAND, "simulate", "line.devs", "--until", "9999d"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout and process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == -signal.SIGINT


def test_reports_are_those_of_the_command() -> None:
    report = fedcheck.check(
        "line.tl", "good.csv", Path("bad.csv"), max_violations=1, strict=True, detail=True
    )
    flags = ["--max-violations=1", "--strict"]
    assert report.to_dict() == saved_report("check", "line.tl", "good.csv", "bad.csv", *flags)
    printed = run("check", "line.tl", "bad.csv", "--format=json", status=1)
    assert fedcheck.check("line.tl", "bad.csv").to_dict() == json.loads(printed)
    assert (report.verdict, bool(report)) == ("fail", False)
    assert repr(report) + "\n" == run("check", "line.tl", "good.csv", "bad.csv", *flags, status=1)

    proof = fedcheck.verify("line.devs", "line.tl", threads=1)
    theirs = saved_report("verify", "line.devs", "line.tl", "--threads=1")
    assert proof and proof.to_dict()["inputs"] == theirs["inputs"]
    assert list(proof.assertions) == [outcome["name"] for outcome in theirs["assertions"]]


def test_options_reach_the_job() -> None:
    warcon = ROOT / "specs" / "warcon"
    planted = fedcheck.verify(warcon / "warcon.devs", warcon / "warcon.tl", set={"ARMED_WITH": 1})
    assert planted.assertions["enough_missiles"]["verdict"] == "fail"
    Path("a.csv").write_text("at,event\n900,b\n0,a\n")
    rule = "always (a -> eventually[0, 1s] b)"
    options: dict[str, Any] = {"time_column": ["at"], "reorder": timedelta(hours=1), "sort": False}
    assert fedcheck.check(rule, "a.csv", time_unit="ms", **options).verdict == "pass"
    assert fedcheck.check(rule, "a.csv", time_unit="s", **options).verdict == "fail"


def test_a_report_is_saved_shown_and_pickled() -> None:
    Path("a.csv").write_text('time,x\n1700000000.123456789,"<b>""</iframe>"\n')
    report = pickle.loads(pickle.dumps(fedcheck.check('always x == "y"', "a.csv")))
    assert "1700000000.123456789" in report.render("json")
    for ending, start in [("html", "<!DOCTYPE"), ("xml", "<?xml"), ("json", "{"), ("txt", "fail")]:
        report.save(Path(f"report.{ending}"))
        assert Path(f"report.{ending}").read_text().startswith(start)
    report.save("titled.html", title="Sortie 12")
    assert "Sortie 12" in Path("titled.html").read_text()
    assert report._repr_html_().count("<") == 2
    with pytest.raises(fedcheck.Error, match="is an input"):
        report.save("a.csv")


def test_merged_reports_are_the_report_of_one_check() -> None:
    # Each run leaves one assertion untriggered, and only together are they free of doubt.
    Path("a.tl").write_text("strict; assert a: always (a -> x > 0); assert b: always (b -> x > 0);")
    Path("a.csv").write_text("time,event,x\n0,a,1\n")
    Path("b.csv").write_text("time,event,x\n0,b,1\n")
    for spec, logs in [("a.tl", ["a.csv", "b.csv"]), ("line.tl", ["bad.csv", "good.csv"])]:
        parts = [pickle.loads(pickle.dumps(fedcheck.check(spec, log, detail=True))) for log in logs]
        assert fedcheck.merge(parts).to_dict() == fedcheck.check(spec, logs, detail=True).to_dict()
    assert [bool(fedcheck.check("a.tl", it)) for it in ("a.csv", ["a.csv", "b.csv"])] == [0, 1]
    with pytest.raises(fedcheck.Error, match="report 2 with report 1"):
        fedcheck.merge(fedcheck.check("a.tl", "a.csv"), fedcheck.check("line.tl", "bad.csv"))


def test_steps_are_read_simulated_and_checked() -> None:
    steps = fedcheck.simulate("line.devs", until=60, random_inputs=0.5)
    assert steps.lines.decode() == run("simulate", "line.devs", "--until=60", "--random-inputs=0.5")
    assert steps.verdict == "pass" and steps[0]["time"] == 0 and "declares" not in steps[0]
    steps.save("run.jsonl")
    verdicts = [fedcheck.check("line.tl", it).to_dict()["runs"][0] for it in (steps, "run.jsonl")]
    assert verdicts[0] == {**verdicts[1], "inputs": ["<steps>"]}

    rows = fedcheck.read("bad.csv")
    assert len(rows) == len(Path("bad.csv").read_text().splitlines()) - 1
    text = io.StringIO(Path("bad.csv").read_text())
    logs: list[Any] = [rows, list(rows), text, pickle.loads(pickle.dumps(rows))]
    assert [fedcheck.check("line.tl", log).verdict for log in logs] == ["fail"] * 4


def test_a_simulation_takes_inputs_and_tells_of_its_faults() -> None:
    Path("a.devs").write_text(
        "atomic A inports add; state n: 0..1 = 0; external on add => n := n + 1; end"
    )
    assert fedcheck.simulate("a.devs", inputs=[{"time": 2, "event": "add"}])[1]["time"] == 2
    with pytest.warns(fedcheck.InputWarning, match="0..1"):
        steps = fedcheck.simulate("a.devs", inputs=[{"time": 2, "event": "add"}] * 2)
    assert steps.verdict == "fail"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fedcheck.check("assert a: always;", "bad.csv"), "assertions:1:17"),
        (lambda: fedcheck.check("assert a: always p", "bad.csv"), ";"),
        (lambda: fedcheck.check("rules", "bad.csv"), "cannot read rules"),
        (lambda: fedcheck.check("my rules.tl", "bad.csv"), "cannot read my rules.tl"),
        (lambda: fedcheck.check("line.tl", "absent.csv"), "absent.csv"),
        (lambda: fedcheck.check("line.tl"), "at least one log"),
        (lambda: fedcheck.check("line.tl", "good.csv", Path().glob("*.none")), "empty list"),
        (lambda: fedcheck.check("always x", io.BytesIO(b"time,x\n2,1\n1,1\n")), "<file>:3"),
        (lambda: fedcheck.check("line.tl", "bad.csv", time_units="s"), "--time-unit'"),
        (lambda: fedcheck.check("line.tl", "bad.csv", timed=True), "--timed"),
        (lambda: fedcheck.verify("line.devs", "always queue.lenght < 3"), "queue.length"),
        (lambda: fedcheck.read("good.csv", "bad.csv"), "--merge"),
        (lambda: fedcheck.merge([]), "at least one report"),
    ],
)
def test_bad_input_raises_the_located_message(call: Callable[[], object], words: str) -> None:
    with pytest.raises(fedcheck.Error) as caught:
        call()
    assert words in str(pickle.loads(pickle.dumps(caught.value)))


def fed_for_ever(job: Callable[[str], object]) -> None:
    def feed() -> None:
        try:
            with open("pipe", "w") as pipe:
                pipe.write("time,x\n")
                while True:
                    pipe.write("0,1\n" * 1000)
        except BrokenPipeError:
            pass

    os.mkfifo("pipe")
    threading.Thread(target=feed, daemon=True).start()
    job("pipe")


@pytest.mark.parametrize(
    "job",
    [
        lambda: fedcheck.verify("endless.devs", "always a + b >= 0"),
        lambda: fedcheck.simulate("endless.devs", until="9999d"),
        lambda: fed_for_ever(lambda pipe: fedcheck.check("always x == 1", pipe)),
        lambda: fed_for_ever(fedcheck.read),
    ],
)
def test_long_work_lets_threads_run_and_stops_at_ctrl_c(job: Callable[[], object]) -> None:
    Path("endless.devs").write_text(ENDLESS)
    # The timer is Python code, so it cannot run while the job holds the interpreter's lock.
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        job()
    deadline = time.monotonic() + 30
    while "fedcheck\n" in map(name_of, Path("/proc/self/task").glob("*/comm")):
        assert time.monotonic() < deadline, "the job's thread is still running"
        time.sleep(0.05)


def name_of(thread: Path) -> str:
    try:
        return thread.read_text()
    except OSError:
        return ""
