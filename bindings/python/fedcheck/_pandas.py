"""A pandas frame as an Arrow table.

The frame's own export leaves a range index out, and gives up at a column of mixed objects.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas

# What pandas infers of a column of objects that Arrow takes with nothing lost.
_UNIFORM = {"string", "boolean", "integer", "floating", "timedelta", "bytes", "empty"}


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
        yield ".".join(str(part) for part in parts if part != ""), values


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
    if pandas.api.types.infer_dtype(objects, skipna=True) in _UNIFORM:
        return True
    return all(map(pandas.api.types.is_list_like, objects.dropna()))


def _csv(columns: list[tuple[str, Any]]) -> bytes:
    cells, names = {}, []
    for position, (name, values) in enumerate(columns):
        if values.dtype.kind == "m":
            values = values.dt.total_seconds()
        cells[position] = values.array
        names.append(name)
    if names[:1] == [""] and "time" not in (name.lower() for name in names):
        names[0] = "time"
    text: str = pandas.DataFrame(cells).to_csv(index=False, header=names)
    return text.encode()
