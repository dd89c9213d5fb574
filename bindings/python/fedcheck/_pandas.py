"""A pandas frame as an Arrow table.

The frame's own export leaves a range index out, and gives up at a column of mixed objects.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas

from . import _values
from ._native import Error

# What pandas infers of a column of objects that Arrow takes with nothing lost.
_UNIFORM = {"string", "boolean", "integer", "timedelta", "bytes", "empty"}
_MAX_PARTS = 1024
_MAX_DEPTH = 64


def table(frame: Any) -> object:
    """The frame as an Arrow table or, where there is no pyarrow, as the bytes of its CSV."""
    columns = list(_columns(frame.to_frame() if isinstance(frame, pandas.Series) else frame))
    try:
        import pyarrow
    except ImportError:
        return _csv(columns)
    arrays, fields = [], []
    for name, values in columns:
        # The check may not read the column at all, so it is left to find the NaNs.
        is_plain = values.dtype == "float64"
        array = pyarrow.array(values.to_numpy()) if is_plain else _array(pyarrow, values)
        metadata = {"fedcheck.nan_is_missing": ""} if is_plain else None
        arrays.append(array)
        fields.append(pyarrow.field(name, array.type, metadata=metadata))
    return pyarrow.Table.from_arrays(arrays, schema=pyarrow.schema(fields))


def _columns(frame: Any) -> Iterator[tuple[str, Any]]:
    """The levels of the index that have a name or hold times, and then the columns."""
    for position, name in enumerate(frame.index.names):
        if name is None and frame.index.nlevels == 1 and frame.index.dtype.kind not in "mM":
            continue
        level = frame.index.get_level_values(position)
        if name is not None or level.dtype.kind in "mM":
            yield "" if name is None else str(name), pandas.Series(level, copy=False)
    for name, values in frame.items():
        parts = name if isinstance(name, tuple) else (name,)
        yield from _flat(".".join(str(part) for part in parts if part != ""), values, 0)


def _flat(name: str, values: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """A column of objects with its dicts and lists as columns, named as in JSON Lines."""
    if values.dtype != object or _is_uniform(values):
        yield name, values
        return
    rows = [_parts(value) for value in values]
    keys = dict.fromkeys(key for row in rows if row for key in row)
    if len(keys) > _MAX_PARTS or depth > _MAX_DEPTH:
        # Bytes are a type that cannot be read, which is then told as any other is.
        yield name, pandas.Series([b""] * len(values), dtype=object)
        return
    scalars = values.where([row is None for row in rows], None)
    if scalars.notna().any():
        yield name, scalars
    for key in keys:
        part = pandas.Series([row.get(key) if row else None for row in rows], dtype=object)
        yield from _flat(f"{name}.{key}", part, depth + 1)


def _parts(value: Any) -> Mapping[Any, object] | None:
    if isinstance(value, Mapping):
        return value
    return dict(enumerate(value)) if pandas.api.types.is_list_like(value, False) else None


def _array(pyarrow: Any, values: Any) -> Any:
    if values.dtype != object or _is_uniform(values):
        try:
            array = pyarrow.array(values, from_pandas=True)
        except (pyarrow.ArrowException, TypeError, OverflowError):
            pass
        else:
            # Periods and intervals.
            if "extension<pandas." not in str(array.type):
                return array
    text = values.astype(object).map(str, na_action="ignore")
    return pyarrow.array(text.astype(object), pyarrow.large_string(), from_pandas=True)


def _is_uniform(objects: Any) -> bool:
    return pandas.api.types.infer_dtype(objects, skipna=True) in _UNIFORM


def _csv(columns: list[tuple[str, Any]]) -> bytes:
    cells, names = {}, []
    for position, (name, values) in enumerate(columns):
        if values.dtype.kind == "m":
            values = values.astype(object).map(_values.for_log)
        elif pandas.api.types.infer_dtype(values, skipna=True) == "bytes":
            raise Error(f"the column `{name}` cannot be read; drop it, or install pyarrow")
        cells[position] = values.array
        names.append(name)
    if names[:1] == [""] and "time" not in (name.lower() for name in names):
        names[0] = "time"
    text: str = pandas.DataFrame(cells).to_csv(index=False, header=names)
    return text.encode()
