"""Objects of the less usual types as plain ones. The native module calls these."""

from __future__ import annotations

import enum
import numbers
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from ._native import Error


def value(given: Any) -> object:
    """None, a bool, an int, a float, a str or a dict."""
    import dataclasses
    from decimal import Decimal

    if isinstance(given, enum.Enum):
        return given.name
    if type(given).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(given, timedelta):
        return given.total_seconds()
    if type(given).__module__ == "numpy":
        return _of_numpy(given)
    if isinstance(given, (str, Decimal, date, time)):
        return str(given)
    if isinstance(given, numbers.Integral):
        return int(given)
    if isinstance(given, numbers.Real):
        return float(given)
    if isinstance(given, Mapping):
        return dict(given)
    if hasattr(given, "_asdict"):
        return dict(given._asdict())
    if isinstance(given, (list, tuple)):
        return dict(enumerate(given))
    if dataclasses.is_dataclass(given) and not isinstance(given, type):
        return {field.name: getattr(given, field.name) for field in dataclasses.fields(given)}
    raise TypeError(f"a value is a number, a bool, a str or a record, not {type(given).__name__}")


def _of_numpy(given: Any) -> object:
    if given.ndim > 0:
        return dict(enumerate(given))
    if given.dtype.kind == "f":
        # By its own shortest digits, so that a 32-bit 0.1 is 0.1.
        return float(str(given))
    if given.dtype.kind in "mM" and given != given:  # noqa: PLR0124
        return None
    if given.dtype.kind == "m":
        return nanoseconds(given) / 1e9
    return str(given) if given.dtype.kind == "M" else given.item()


def event_name(given: object) -> str | None:
    """The name of an event, if that is what is given."""
    return str(value(given)) if isinstance(given, (str, enum.Enum)) else None


def for_log(given: Any) -> object:
    """As `value`, all the way down. A duration keeps its unit, as a log may have another."""
    if given is None or type(given) in (bool, int, float, str):
        return given
    if type(given) is dict:
        return {str(name): for_log(part) for name, part in given.items()}
    if type(given) in (list, tuple):
        return [for_log(part) for part in given]
    kind = getattr(getattr(given, "dtype", None), "kind", "")
    if (isinstance(given, timedelta) or kind == "m") and isinstance(value(given), float):
        return f"{nanoseconds(given)}ns"
    return for_log(value(given))


def mapping(given: Any) -> dict[Any, object]:
    """The fields of a step."""
    fields = None if isinstance(given, (list, set)) or type(given) is tuple else value(given)
    if not isinstance(fields, dict):
        raise TypeError(f"an event is a str and fields are a dict, not {type(given).__name__}")
    return fields


def nanoseconds(given: Any) -> int:
    """A time: a number of seconds, a duration, or an instant, which with no zone is in UTC."""
    from fractions import Fraction

    if given != given:  # noqa: PLR0124
        raise Error("the time is missing")
    if getattr(getattr(given, "dtype", None), "kind", "") in ("m", "M"):
        # In two parts, as numpy's own nanoseconds wrap round.
        whole = given.astype(f"{given.dtype.kind}8[s]")
        rest = (given - whole).astype("m8[ns]")
        return int(whole.astype("int64")) * 1_000_000_000 + int(rest.astype("int64"))
    if isinstance(given, datetime):
        given = given - datetime(1970, 1, 1, tzinfo=None if given.tzinfo is None else timezone.utc)
    if isinstance(given, timedelta):
        return given // timedelta(microseconds=1) * 1000 + getattr(given, "nanoseconds", 0)
    if not isinstance(given, numbers.Number) or isinstance(given, bool):
        raise TypeError(f"a time is a number of seconds, not {type(given).__name__}")
    try:
        return round(Fraction(str(given)) * 1_000_000_000)
    except ValueError:
        raise Error(f"the time {given} is not a number of seconds") from None
