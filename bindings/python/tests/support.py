"""The `fedcheck` command of the wheel, which the tests take as the reference."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
COMMAND = Path(sys.executable).with_name("fedcheck")


def run(*words: str | Path, status: int | None = 0) -> str:
    ran = subprocess.run([COMMAND, *words], capture_output=True, text=True, check=False)
    assert status in (None, ran.returncode), ran.stderr
    return ran.stdout


def saved_report(*words: str | Path) -> dict[str, Any]:
    """The JSON report that a command writes, less the command line and the date."""
    run(*words, "--output", "saved.json", status=None)
    report: dict[str, Any] = json.loads(Path("saved.json").read_text())
    del report["commands"], report["date"]
    return report
