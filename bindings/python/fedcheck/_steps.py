"""A run in memory."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast, overload

from ._report import Verdict


class InputWarning(UserWarning):
    """Input was lost or is in doubt, or a simulation did not end as it was asked to."""


class Steps(Sequence[dict[str, Any]]):
    """A run's steps, each a dict like a line of JSON Lines.

    Given to `check` whole, it also tells of the run's names, its end and what was lost.
    """

    def __init__(self, lines: bytes, verdict: Verdict = "pass") -> None:
        self.lines = lines
        """The run as `fedcheck decode` and `fedcheck simulate` print it."""
        self.verdict = verdict
        """For a simulation, `fail` if a value left its range, and `pending` if time stopped."""

    @classmethod
    def of(cls, lines: bytes, verdict: str, said: Sequence[str]) -> Steps:
        """The steps of a job, whose warnings are passed on to the job's caller."""
        for warning in said:
            warnings.warn(warning.removeprefix("warning: "), InputWarning, stacklevel=3)
        return cls(lines, cast("Verdict", verdict))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run as JSON Lines."""
        with open(path, "wb") as file:
            file.write(self.lines)

    @cached_property
    def _step_lines(self) -> list[bytes]:
        return [line for line in self.lines.split(b"\n") if line.startswith(b'{"time"')]

    def __len__(self) -> int:
        return len(self._step_lines)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...

    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Any]]: ...

    def __getitem__(self, index: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(index, slice):
            return [_step(line) for line in self._step_lines[index]]
        return _step(self._step_lines[index])

    def __repr__(self) -> str:
        return f"<fedcheck.Steps: {len(self)}>"


def _step(line: bytes) -> dict[str, Any]:
    step: dict[str, Any] = json.loads(line)
    step.pop("declares", None)
    return step
