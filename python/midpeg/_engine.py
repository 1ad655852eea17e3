"""An engine for orders and quotes one at a time."""

from __future__ import annotations

from typing import Any

from . import _native
from ._native import Event, Order, Quote
from ._values import Price, Time, flags, nanoseconds, terms


class Engine:
    """A matching engine that answers each command with its events.

    Its clock starts at `time`, and moves only when a command gives a later one. `options` are the
    rule flags of `midpeg replay`: `rules=2021`, `preset="psx"`, `hours="04:00-20:00"`.
    """

    def __init__(self, *, time: Time = "09:30", **options: Any) -> None:
        self._engine = _native.Engine(flags(options))
        self._sent = 0
        self.advance(time)

    @property
    def now(self) -> int:
        """Its time, in nanoseconds."""
        return self._engine.now()

    def quote(
        self, symbol: str, bid: Price | None, ask: Price | None, *, time: Time | None = None
    ) -> list[Event]:
        """Sets the away quote: the best bid and offer of the other markets."""
        return self._engine.act(nanoseconds(time), symbol, "quote", bid, ask)

    def send(
        self,
        symbol: str,
        side: str,
        qty: int,
        price: Price | None = None,
        *,
        id: str | int | None = None,
        time: Time | None = None,
        **columns: Any,
    ) -> list[Event]:
        """Enters an order. `columns` are the orders file's: `peg="midpoint"`, `tif="ioc"`.

        With no `id` it is `o1`, `o2` and so on. A rejection is an event, not an exception.
        """
        if id is None:
            self._sent += 1
            id = f"o{self._sent}"
        return self._engine.send(
            nanoseconds(time), symbol, str(id), terms(side, columns), qty, price
        )

    def cancel(self, id: str | int, *, time: Time | None = None) -> list[Event]:
        """Removes an order."""
        return self._engine.cancel(nanoseconds(time), str(id))

    def replace(
        self,
        id: str | int,
        qty: int | None = None,
        price: Price | None = None,
        *,
        time: Time | None = None,
    ) -> list[Event]:
        """Gives an order a new open size, limit or both."""
        return self._engine.replace(nanoseconds(time), str(id), qty, price)

    def halt(self, symbol: str, *, time: Time | None = None) -> list[Event]:
        """Halts the symbol."""
        return self._engine.act(nanoseconds(time), symbol, "halt", None, None)

    def resume(self, symbol: str, *, time: Time | None = None) -> list[Event]:
        """Ends its halt."""
        return self._engine.act(nanoseconds(time), symbol, "resume", None, None)

    def restrict(self, symbol: str, on: bool = True, *, time: Time | None = None) -> list[Event]:
        """Begins or ends the short sale price test."""
        return self._engine.act(
            nanoseconds(time), symbol, "restrict" if on else "unrestrict", None, None
        )

    def bands(
        self, symbol: str, lower: Price | None, upper: Price | None, *, time: Time | None = None
    ) -> list[Event]:
        """Sets the price bands."""
        return self._engine.act(nanoseconds(time), symbol, "bands", lower, upper)

    def advance(self, time: Time) -> list[Event]:
        """Moves the clock on, and lets whatever falls due happen."""
        return self._engine.act(nanoseconds(time), None, "clock", None, None)

    def book(self, symbol: str) -> list[Event]:
        """The resting orders, hidden ones too: bids, then offers, each in priority order."""
        return self._engine.act(None, symbol, "book", None, None)

    def nbbo(self, symbol: str) -> Quote:
        """The better of the away quote and this venue's own."""
        return self._engine.nbbo(symbol)

    def order(self, id: str | int) -> Order | None:
        """An order, if it is live."""
        return self._engine.order(str(id))
