"""Python code that trades inside a replay."""

from __future__ import annotations

from collections.abc import Collection
from itertools import count
from typing import Any

from ._errors import OptionError
from ._native import Desk, Event, Fill, Order, Quote, Trade, parse_duration
from ._values import Duration, Price, Time, nanoseconds, terms, text

_METHODS = {"quotes": "on_quote", "trades": "on_trade", "events": "on_event", "fills": "on_fill"}
_timer_numbers = count()


class Strategy:
    """Subclass it, write the `on_` methods that you need, and pass one to `replay(strategy=...)`.

    Python is called only for the methods that a subclass has. It hears of everything at once, and
    what it sends arrives `delay=` later, after the inputs' messages of that time. An exception in
    a method ends the run, and is raised by `replay`.
    """

    symbols: Collection[str] | None = None
    """The symbols whose quotes and trades it hears; `None` for all."""

    hears: Collection[str] | None = None
    """Which of `"quotes"`, `"trades"`, `"events"` and `"fills"`; `None` for each with a method."""

    _midpeg_timers: dict[int, Any]

    def on_start(self) -> None:
        """The run begins, at the time of the first message."""

    def on_quote(self, quote: Quote) -> None:
        """The true NBBO, after each away quote and whenever the venue's book moves it."""

    def on_trade(self, trade: Trade) -> None:
        """A print, or a trade on the venue between others."""

    def on_event(self, event: Event) -> None:
        """An event of an order that it sent. In a trade, that order may be the `contra`."""

    def on_fill(self, fill: Fill) -> None:
        """A trade of an order that it sent, from that order's side."""

    def on_timer(self, token: Any) -> None:
        """A timer that it set."""

    @property
    def now(self) -> int:
        """The replay's time, in nanoseconds."""
        return Desk.now()

    def send(
        self,
        symbol: str,
        side: str,
        qty: int,
        price: Price | None = None,
        *,
        id: str | int | None = None,
        **columns: Any,
    ) -> str:
        """Sends an order, and returns its id. `columns` are the orders file's: `peg="midpoint"`."""
        return Desk.send(symbol, None if id is None else str(id), terms(side, columns), qty, price)

    def cancel(self, id: str | int) -> None:
        """Asks to cancel an order."""
        Desk.cancel(str(id))

    def replace(self, id: str | int, qty: int | None = None, price: Price | None = None) -> None:
        """Asks for a new open size, limit or both."""
        Desk.replace(str(id), qty, price)

    def set_timer(
        self, after: Duration | None = None, *, at: Time | None = None, token: Any = None
    ) -> None:
        """Has `on_timer(token)` called `after` a while, or `at` a time, unless the inputs end first."""
        if (after is None) == (at is None):
            raise OptionError("a timer needs either `after` or `at`")
        number = next(_timer_numbers)
        Desk.set_timer(nanoseconds(at), 0 if after is None else parse_duration(text(after)), number)
        self._midpeg_timers[number] = token

    def nbbo(self, symbol: str) -> Quote:
        """The true NBBO, however late the engine's quote is."""
        return Desk.nbbo(symbol)

    def position(self, symbol: str) -> int:
        """Shares bought less shares sold, by all own orders."""
        return Desk.position(symbol)

    def live_order(self, id: str | int) -> Order | None:
        """An order, if it has arrived and has not ended."""
        return Desk.order(str(id))


def hearing(strategy: Strategy) -> dict[str, Any]:
    """What a run is to call, and for which symbols."""
    if not isinstance(strategy, Strategy):
        raise OptionError(f"`strategy` must be an instance of a midpeg.Strategy, not {strategy!r}")
    hears, symbols = (
        [names] if isinstance(names, str) else names for names in (strategy.hears, strategy.symbols)
    )
    for kind in set(hears or ()).difference(_METHODS):
        raise OptionError(f"a strategy cannot hear `{kind}`, only {', '.join(_METHODS)}")

    def method(kind: str) -> Any:
        bound = getattr(strategy, _METHODS[kind])
        is_written = getattr(bound, "__func__", None) is not getattr(Strategy, _METHODS[kind])
        return bound if is_written and (hears is None or kind in hears) else None

    timers = strategy._midpeg_timers = {}
    return {
        **{kind: method(kind) for kind in _METHODS},
        "start": strategy.on_start,
        "timers": lambda number: strategy.on_timer(timers.pop(number)),
        "symbols": None if symbols is None else list(symbols),
    }
