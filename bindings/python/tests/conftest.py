"""The tests run against the installed wheel, each in a folder with `fedcheck init`'s example."""

import sys
from pathlib import Path

import pytest
from support import ROOT, run

sys.path.append(str(ROOT / "bindings" / "python" / "examples"))


@pytest.fixture(autouse=True)
def example(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    run("init", ".")
