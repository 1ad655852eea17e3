"""The other commands, as functions."""

from __future__ import annotations

import json
import queue
import threading
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from . import _native, _tables, _values
from ._errors import OptionError, warn
from ._replay import TABLES, run
from ._tables import Input

if TYPE_CHECKING:
    import pyarrow as pa

_NO_TABLES = dict.fromkeys(TABLES, False)


def nbbo(*inputs: Input, **options: Any) -> pa.Table:
    """The away quote after each update: `time`, `symbol`, `bid` and `ask`."""
    columns, warnings = _native.nbbo(_tables.sources(inputs), _values.flags(options))
    warn(warnings)
    return _tables.table(columns)


def book(
    *inputs: Input, at: _values.Time | None = None, levels: int = 10, **options: Any
) -> pa.Table:
    """The displayed depth after every message up to and including `at`, or after the last."""
    sources, flags = _tables.sources(inputs), _values.flags(options)
    columns, warnings = _native.book(sources, flags, _values.nanoseconds(at), levels)
    warn(warnings)
    return _tables.table(columns)


def explain(*inputs: Input, id: str | int, **options: Any) -> str:
    """What happened to the order `id`, and why. `options` are those of `replay`."""
    ended = run(_tables.sources(inputs), {**_NO_TABLES, **options, "explain": id})
    warn(ended.warnings)
    return ended.story


def diff(*inputs: Input, against: int | str, **options: Any) -> pa.Table:
    """The orders whose fate differs between the edition `rules=` and the edition `against`."""
    columns, warnings = _native.diff(_tables.sources(inputs), _values.flags(options), str(against))
    warn(warnings)
    return _tables.table(columns)


class Comparison:
    """The runs of `compare`. It prints as the command's table."""

    def __init__(self, runs: list[dict[str, Any]], text: str) -> None:
        self.runs = runs
        """The `label`, `orders`, `delay` and `quote_delay` (in seconds) and `summary` of each."""
        self._text = text

    @cached_property
    def table(self) -> pa.Table:
        """A row for each run. Improvement and markouts are means, in dollars a share."""
        import pyarrow as pa

        return pa.Table.from_pylist([_row(each) for each in self.runs])

    def __repr__(self) -> str:
        return self._text


def _row(run: dict[str, Any]) -> dict[str, Any]:
    own = run["summary"]["own"]
    return {
        **{name: run[name] for name in ("label", "orders", "delay", "quote_delay")},
        **{name: own[name] for name in ("shares_ordered", "shares_filled", "fills")},
        **{name: own[name]["mean"] for name in ("seconds_to_fill", "improvement")},
        **{f"markout_{after}": gain["mean"] for after, gain in own["markouts"].items()},
        **{name: own[name] for name in ("fees", "profit")},
    }


def compare(
    *market: Input, each: Iterable[Input] | Mapping[str, Input] = (), **options: Any
) -> Comparison:
    """Runs `market` once for each orders input in `each`, so that their orders do not compete.

    A dict gives frames their labels. `delay` and `quote_delay` take lists, and there is a run for
    every combination.
    """
    if _tables.is_path(each) or hasattr(each, "columns"):
        raise OptionError("`each` is a list or a dict of inputs")
    named = (
        each.items()
        if isinstance(each, Mapping)
        else ((f"orders {n}", x) for n, x in enumerate(each, 1))
    )
    orders = [_tables.source(value, str(name)) for name, value in named]
    runs, text, warnings = _native.compare(_tables.sources(market), _values.flags(options), orders)
    warn(warnings)
    return Comparison(json.loads(runs), text)


class _Abandoned(Exception):
    """Nobody reads the batches any more."""


def batches(
    *inputs: Input,
    table: Literal["events", "fills", "outcomes"] = "events",
    rows: int = 65_536,
    **options: Any,
) -> Iterator[pa.RecordBatch]:
    """One table of a replay, `rows` at a time, as it runs. Memory does not grow with the run.

    `options` are those of `replay`. Leaving the loop early ends the run.
    """
    if table not in TABLES or rows < 1:
        raise OptionError(f"`table` is one of {', '.join(TABLES)}, and `rows` is at least 1")
    return _batches(
        _tables.sources(inputs),
        table,
        rows,
        {**_NO_TABLES, "inline": True, "quiet": True, **options},
    )


def _batches(
    sources: list[_native.Source], table: str, rows: int, options: Mapping[str, Any]
) -> Iterator[pa.RecordBatch]:
    ready: queue.Queue[_native.Columns | _native.Run | BaseException] = queue.Queue(maxsize=1)
    abandoned = threading.Event()

    def give(item: _native.Columns | _native.Run | BaseException) -> None:
        if not abandoned.is_set():
            ready.put(item)

    def take(columns: _native.Columns) -> None:
        give(columns)
        if abandoned.is_set():
            raise _Abandoned

    def work() -> None:
        try:
            give(run(sources, options, batches=(table, rows, take)))
        except BaseException as error:  # noqa: BLE001 - it is raised in the reader's thread
            give(error)

    threading.Thread(target=work, name="midpeg batches", daemon=True).start()
    try:
        while isinstance(item := ready.get(), tuple):
            yield from _tables.table(item).to_batches()
    finally:
        abandoned.set()
        # Frees a `put` that is waiting. At most one more can follow the flag.
        if ready.full():
            ready.get_nowait()
    if isinstance(item, BaseException):
        raise item
    warn(item.warnings)
