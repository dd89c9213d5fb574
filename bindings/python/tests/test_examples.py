"""The examples, and the manual's."""

import doctest
import os
import signal
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import campaign
import fedcheck
import psutil
import pytest
import xdevs_monitor
from support import ROOT


def test_the_manual() -> None:
    page = (ROOT / "docs" / "python.md").read_text()
    session = "\n".join(block.split("```")[0] for block in page.split("```pycon\n")[1:])
    test = doctest.DocTestParser().get_doctest(session, {}, "python.md", None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert result.attempted > 10 and not result.failed


def test_a_monitor_in_xdevs_catches_the_planted_fault(capsys: pytest.CaptureFixture[str]) -> None:
    assert xdevs_monitor.simulate(has_fault=False).verdict == "pass"
    report = xdevs_monitor.simulate(has_fault=True)
    assert [name for name, it in report.assertions.items() if it["verdict"] != "pass"] == ["served"]
    assert capsys.readouterr().out.startswith("at 7.0 s: served (step 1, time 2, n = 1)")


def test_a_campaign_gives_the_report_of_one_check_though_a_worker_is_killed() -> None:
    spec, logs = Path("line.tl").absolute(), [Path(f"{n}.csv").absolute() for n in range(12)]
    for n, log in enumerate(logs):
        log.write_text(Path("good.csv" if n % 3 else "bad.csv").read_text())
    expected = fedcheck.check(spec, logs, detail=True).to_dict()
    with campaign.local_client() as client, ThreadPoolExecutor() as pool:
        assert campaign.check_campaign(client, spec, logs).to_dict() == expected
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [it for process in processes for it in process.net_connections()]
        assert {it.laddr.ip for it in sockets if it.status == "LISTEN"} == {"127.0.0.1"}

        # A pipe in the place of one log holds a worker in the middle of its check.
        logs[7].rename("kept")
        os.mkfifo(logs[7])
        report = pool.submit(campaign.check_campaign, client, spec, logs)
        with logs[7].open("w"):
            victim = reader_of(logs[7], client.run(os.getpid).values())
            os.replace("kept", logs[7])
            os.kill(victim, signal.SIGKILL)
            while victim in client.run(os.getpid, on_error="ignore").values():
                time.sleep(0.1)
        assert report.result(120).to_dict() == expected


def reader_of(pipe: Path, workers: Iterable[int]) -> int:
    for _ in range(300):
        for worker in workers:
            if pipe in (file.resolve() for file in Path(f"/proc/{worker}/fd").iterdir()):
                return worker
        time.sleep(0.1)
    pytest.fail("no worker has the log open")
