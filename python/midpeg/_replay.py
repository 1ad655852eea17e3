"""`replay` and its result."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native, _tables, _values
from ._errors import Error, warn
from ._strategy import Strategy, hearing

if TYPE_CHECKING:
    import pyarrow as pa

TABLES = ("events", "fills", "outcomes")
FILES = (*TABLES, "summary", "report", "hdr_log", "itch")


def run(
    sources: list[_native.Source],
    options: Mapping[str, Any],
    *,
    always: bool = False,
    batches: tuple[str, int, Callable[[_native.Columns], None]] | None = None,
) -> _native.Run:
    """Parts the keywords that are the command's flags from those that are not."""
    flags = dict(options)
    keep = [name for name in TABLES if flags.get(name) is not False]
    for name in TABLES:
        if flags.get(name) is True:
            always |= name != "events"
            del flags[name]
    strategy, explain = flags.pop("strategy", None), flags.pop("explain", None)
    request = {
        "keep": keep,
        "always": always,
        "progress": not flags.pop("quiet", False),
        "explain": None if explain is None else str(explain),
        "strategy": None if strategy is None else hearing(strategy),
        "batches": batches,
    }
    return _native.replay(sources, _values.flags(flags), request)


class Result:
    """What a replay gave. It prints as the command's text.

    The tables are `pyarrow.Table`s with the columns of the command's CSV files. Times are Eastern
    timestamps with no zone, and prices are decimals.
    """

    def __init__(
        self, ended: _native.Run, sources: list[_native.Source], options: Mapping[str, Any]
    ) -> None:
        self._ended, self._sources, self._options = ended, sources, options

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The dictionary of `--summary`. The totals of own orders are under `"own"`."""
        summary: dict[str, Any] = json.loads(self._ended.json())
        return summary

    @cached_property
    def events(self) -> pa.Table:
        """Every event."""
        return self._table("events")

    @cached_property
    def fills(self) -> pa.Table:
        """Each fill of an own order, with the NBBO before it and its markouts."""
        return self._table("fills")

    @cached_property
    def outcomes(self) -> pa.Table:
        """What became of each own order."""
        return self._table("outcomes")

    @property
    def explanation(self) -> str:
        """The story of the order that `explain=` named."""
        return self._ended.story

    def _table(self, name: str) -> pa.Table:
        if self._options.get(name) is False:
            raise Error(f"the {name} were not kept, since the replay had `{name}=False`")
        ended = self._ended if name == "events" or "own" in self.summary else self._followed
        return _tables.table(ended.table(name))

    @cached_property
    def _followed(self) -> _native.Run:
        """A plain replay does not pay for following own orders, so asking for them runs it again."""
        dropped = {*FILES, "explain", "rate", "speed"}
        options = {name: value for name, value in self._options.items() if name not in dropped}
        again = run(self._sources, {**options, "events": False}, always=True)
        if json.loads(again.json())["digest"] != self.summary["digest"]:
            raise Error("the inputs have changed since the replay; run it with `fills=True`")
        return again

    def __repr__(self) -> str:
        return self._ended.text()


def replay(*inputs: _tables.Input, strategy: Strategy | None = None, **options: Any) -> Result:
    """Merges `inputs` by time, and runs them through the engine.

    Each input is a path to any format that midpeg reads, or a table of orders, quotes or trades
    with the columns of such a file: a pandas, Polars or Arrow frame, a dict of columns, or a list
    of dicts.

    `options` are the flags of `midpeg replay`: `rules=2021`, `quote_delay="1ms"`,
    `symbols=["IBM"]`, `from_="09:30"`, `report="page.html"`. `events`, `fills` and `outcomes`
    take a path to write as well, or `False` to hold none in memory.

    Raises `InputError`, `OptionError` or `OutputError`, and warns with `MidpegWarning`.
    """
    sources, options = _tables.sources(inputs), {**options, "strategy": strategy}
    ended = run(sources, options)
    warn(ended.warnings)
    return Result(ended, sources, options)
