"""What may be given as a log."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any, Protocol, Union

from . import _native, _values
from ._steps import Steps


class ArrowTable(Protocol):
    """A pandas or Polars frame, or anything else with the Arrow C stream interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Path = Union[str, "os.PathLike[str]"]
Log = Union[Path, ArrowTable, Steps, Iterable[Mapping[str, object]], IO[bytes], IO[str]]


def sources(logs: Iterable[object]) -> list[tuple[Path, object]]:
    """Each log as a path and None, or as a name with its bytes or its frame."""
    found: list[tuple[Path, object]] = []
    for position, (name, content) in enumerate(each := list(_each(logs)), 1):
        if content is not None:
            name = f"<{name} {position}>" if len(each) > 1 else f"<{name}>"
        found.append((name, content))
    return found


def _each(logs: Iterable[Any]) -> Iterator[tuple[Path, object]]:
    for log in logs:
        if isinstance(log, (str, os.PathLike)):
            yield log, None
        elif isinstance(log, Steps):
            yield "steps", log.lines
        elif _is_of(log, "pandas", "DataFrame", "Series"):
            from ._pandas import table

            yield "frame", table(log)
        elif _is_of(log, "polars", "DataFrame", "LazyFrame", "Series"):
            yield "frame", _polars_table(log)
        elif hasattr(log, "__arrow_c_stream__"):
            yield "frame", log
        elif hasattr(log, "read"):
            content = log.read()
            yield "file", content.encode() if isinstance(content, str) else bytes(content)
        elif isinstance(log, Iterable) and not isinstance(log, (Mapping, bytes)):
            items = list(log)
            if items and isinstance(items[0], Mapping):
                yield "steps", "".join(map(_line, items)).encode()
            elif items:
                yield from _each(items)
            else:
                # Left out, it would let the other logs pass for all of them.
                raise _native.Error("an empty list is given as a log, or as the logs")
        else:
            kind = type(log).__name__
            raise TypeError(f"a log is a path, a frame, a file or a list of dicts, not {kind}")


def _is_of(log: object, package: str, *classes: str) -> bool:
    """Imports nothing: a package that is not loaded has made no frame."""
    module = sys.modules.get(package)
    return module is not None and any(isinstance(log, getattr(module, it)) for it in classes)


def _polars_table(frame: Any) -> object:
    polars = sys.modules["polars"]
    frame = frame.collect() if isinstance(frame, polars.LazyFrame) else frame
    frame = frame.to_frame() if isinstance(frame, polars.Series) else frame
    kinds = {name: _portable(polars, kind) for name, kind in frame.schema.items()}
    return frame.cast({name: kind for name, kind in kinds.items() if kind != frame.schema[name]})


def _portable(polars: Any, kind: Any) -> Any:
    """Arrow has no integers of 128 bits, and Polars lays out nulls alone in a way of its own."""
    if isinstance(kind, polars.Struct):
        return polars.Struct({it.name: _portable(polars, it.dtype) for it in kind.fields})
    if isinstance(kind, polars.List):
        return polars.List(_portable(polars, kind.inner))
    if isinstance(kind, polars.Array):
        return polars.Array(_portable(polars, kind.inner), kind.size)
    return polars.String if str(kind) in ("Int128", "UInt128", "Null") else kind


def _line(step: Mapping[str, object]) -> str:
    return json.dumps(_values.for_log(dict(step))) + "\n"
