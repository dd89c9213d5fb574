"""Keywords as the flags of the command line."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import timedelta


def flags(options: Mapping[str, object]) -> list[str]:
    words = []
    for keyword, given in options.items():
        flag = "--" + keyword.replace("_", "-")
        if given is True:
            words.append(flag)
        elif isinstance(given, Mapping):
            words += [f"{flag}={name}={_word(value)}" for name, value in given.items()]
        elif isinstance(given, (list, tuple)):
            words += [f"{flag}={_word(value)}" for value in given]
        elif given is not None and given is not False:
            words.append(f"{flag}={_word(given)}")
    return words


def _word(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, timedelta):
        return f"{value // timedelta(microseconds=1)}us"
    if isinstance(value, float) and "e" in repr(float(value)):
        from decimal import Decimal

        return format(Decimal(repr(float(value))), "f")
    if isinstance(value, (list, tuple)):
        return ",".join(map(_word, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
