"""Keywords, times and the terms of orders, as the native part takes them."""

from __future__ import annotations

import csv
import datetime as dt
import io
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import lru_cache
from numbers import Integral
from typing import Any

from . import _native
from ._errors import OptionError

Price = float | Decimal | str
"""Dollars."""

Time = int | str | dt.datetime | dt.time
"""Eastern, unless it has a zone; an `int` is nanoseconds, as in the `time` of a record."""

Duration = str | dt.timedelta
"""Text has its unit: `"50us"`."""

_OWN_COLUMNS = {"action", "date", "symbol", "bid", "ask"}


def text(value: object) -> str:
    """A value as it would be typed after a flag."""
    if isinstance(value, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, dt.timedelta):
        micros = (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
        return f"{micros * 1000 + getattr(value, 'nanoseconds', 0)}ns"
    if isinstance(value, (dt.datetime, dt.time)):
        return value.isoformat()
    if isinstance(value, Iterable):
        return ",".join(map(text, value))
    return str(value)


def flags(options: Mapping[str, Any]) -> list[str]:
    """`quote_delay="1ms"` as `--quote-delay=1ms`. `from_` is `--from`."""
    return [
        "--" + name.rstrip("_").replace("_", "-") + ("" if value is True else f"={text(value)}")
        for name, value in options.items()
        if value is not None and value is not False
    ]


def nanoseconds(time: Time | None) -> int | None:
    if time is None:
        return None
    if isinstance(time, Integral) and int(time) >= 0:
        return int(time)
    return _native.parse_time(text(time))


def terms(side: str, columns: Mapping[str, Any]) -> _native.Terms:
    """An order's side, and its other columns of the orders file."""
    cells = ((name, text(value)) for name, value in columns.items() if value is not None)
    return _read_terms(("side", side), *cells)


@lru_cache(maxsize=1024)
def _read_terms(*cells: tuple[str, str]) -> _native.Terms:
    for name in _OWN_COLUMNS.intersection(dict(cells)):
        raise OptionError(f"an order has no `{name}`")
    row = [
        ("time", "00:00:00"),
        ("action", "new"),
        ("symbol", "X"),
        ("id", "x"),
        ("qty", "1"),
        *cells,
    ]
    file = io.StringIO()
    csv.writer(file).writerows(zip(*row, strict=True))
    return _native.Terms(file.getvalue())
