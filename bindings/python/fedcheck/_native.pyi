from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from enum import Enum
from os import PathLike
from typing import Any, SupportsFloat, final

from typing_extensions import Self, TypeAlias, disjoint_base

__all__ = [
    "VERSION",
    "Error",
    "Monitor",
    "Report",
    "Spec",
    "Violation",
    "check",
    "merge",
    "read",
    "run_command",
    "simulate",
    "verify",
]

_Path: TypeAlias = str | PathLike[str]
_Log: TypeAlias = tuple[_Path, object]
_Run: TypeAlias = tuple[bytes, str, list[str]]
_Time: TypeAlias = SupportsFloat | timedelta | datetime
_Values: TypeAlias = Mapping[str, object]

VERSION: str

class Error(ValueError): ...

@final
class Spec:
    @staticmethod
    def read(path: _Path) -> Spec: ...
    @staticmethod
    def parse(source: str) -> Spec: ...
    @staticmethod
    def formula(source: str) -> Spec: ...

@final
class Report:
    def __new__(cls, packed: str) -> Self: ...
    @property
    def verdict(self) -> str: ...
    @property
    def is_cut_short(self) -> bool: ...
    def render(self, format: str, options: Sequence[str]) -> str: ...
    def save(self, destination: _Path, options: Sequence[str]) -> None: ...

@final
class Violation:
    @property
    def assertion(self) -> str: ...
    @property
    def step(self) -> int: ...
    @property
    def time(self) -> float: ...
    @property
    def bindings(self) -> dict[str, str | None]: ...
    @property
    def reason(self) -> str: ...

@disjoint_base
class Monitor:
    def __new__(cls, spec: Spec, options: Sequence[str]) -> Self: ...
    def step(
        self,
        time: _Time,
        event: str | Enum | list[Any] | _Values | None = None,
        fields: _Values | None = None,
        **more: object,
    ) -> list[Violation]: ...
    def advance(self, time: _Time) -> list[Violation]: ...
    def _finish(self) -> Report: ...

def check(spec: Spec, logs: Sequence[_Log], options: Sequence[str]) -> Report: ...
def verify(model: _Path, spec: Spec | None, options: Sequence[str]) -> Report: ...
def simulate(model: _Path, inputs: _Log | None, options: Sequence[str]) -> _Run: ...
def read(logs: Sequence[_Log], options: Sequence[str]) -> _Run: ...
def merge(reports: Sequence[Report], options: Sequence[str]) -> Report: ...
def run_command(launcher: Sequence[str], arguments: Sequence[str]) -> int: ...
