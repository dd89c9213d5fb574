"""The jobs, each as the subcommand of its name does it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _native
from ._logs import Log, Path, sources
from ._options import flags
from ._report import Report
from ._steps import Steps

if TYPE_CHECKING:
    from typing_extensions import Self


def check(spec: Path, *logs: Log | Iterable[Log], **options: object) -> Report:
    """Check assertions on logs. Each is a run of its own, unless `merge=True`.

    `spec` is a `.tl` file, the text of one, or a formula. A log is a file, a folder, a pandas or
    Polars frame or another Arrow table, `Steps`, a list of dicts, or an open file.
    `detail=True` also gathers the hashes, plots and nearby steps that `--output` does.
    """
    return Report(_native.check(_spec(spec), sources(logs), flags(options)))


def verify(model: Path, spec: Path | None = None, **options: object) -> Report:
    """Prove assertions on every run of a model. With none, look for deadlock and range errors."""
    return Report(_native.verify(model, None if spec is None else _spec(spec), flags(options)))


def simulate(model: Path, inputs: Log | None = None, **options: object) -> Steps:
    """Run a model in simulated time, and send it the events of the log `inputs`."""
    logs = [] if inputs is None else sources([inputs])
    if len(logs) > 1:
        raise _native.Error("a simulation takes one log of inputs")
    return Steps.of(*_native.simulate(model, logs[0] if logs else None, flags(options)))


def read(*logs: Log | Iterable[Log], **options: object) -> Steps:
    """Read a log or a capture as `check` would. Several need `merge=True`."""
    return Steps.of(*_native.read(sources(logs), flags(options)))


def merge(*reports: Report | Iterable[Report], **options: object) -> Report:
    """Sum up reports of the same assertions, as if one `check` had been given all their logs."""
    each = [it for given in reports for it in ([given] if isinstance(given, Report) else given)]
    if not all(isinstance(report, Report) for report in each):
        raise TypeError("merge takes reports, as check gives them")
    return Report(_native.merge([report._native for report in each], flags(options)))


class Monitor(_native.Monitor):
    """Checks assertions on one run, a step at a time.

    `step(time, event, **fields)` and `advance(time)` give the violations that they decide.
    """

    def __new__(cls, spec: Path, **options: object) -> Self:
        return super().__new__(cls, _spec(spec), flags(options))

    def finish(self) -> Report:
        """End the run, and give its report."""
        return Report(self._finish())


def _spec(spec: Path) -> _native.Spec:
    """A str that could be a file's name is one, so that a missing file is never a formula."""
    is_text = (
        isinstance(spec, str)
        and re.search(r"[\s(]", spec)
        and not spec.lower().endswith(".tl")
        and not os.path.exists(spec)
    )
    if not is_text:
        return _native.Spec.read(spec)
    text = os.fspath(spec)
    if re.search(r"(^|;)\s*(assert|assume)\b|;\s*(#.*)?$", text, re.MULTILINE):
        return _native.Spec.parse(text)
    return _native.Spec.formula(text)
