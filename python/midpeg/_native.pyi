from collections.abc import Mapping
from typing import Any, TypeAlias, final

VERSION: str

Source: TypeAlias = tuple[str, bytes | None]
Columns: TypeAlias = tuple[int, list[tuple[str, str, list[bytes]]]]

@final
class Quote:
    """The NBBO. A side that is missing is `None`, and so then is the midpoint."""

    time: int
    symbol: str
    bid: float | None
    ask: float | None
    midpoint: float | None

@final
class Trade:
    """A print, or a trade on the venue between others. `side` is the taker's."""

    time: int
    symbol: str
    side: str
    qty: int
    price: float
    is_print: bool

@final
class Event:
    """A row of the events file, with `leaves`: the open size of the order `id` afterwards."""

    time: int
    event: str
    symbol: str
    id: str
    side: str
    qty: int
    price: float | None
    leaves: int
    contra: str | None
    reason: str | None

@final
class Fill:
    """A trade from the side of the order `id`, with the NBBO just before it."""

    time: int
    symbol: str
    id: str
    side: str
    qty: int
    price: float
    liquidity: str
    leaves: int
    bid: float | None
    ask: float | None

@final
class Order:
    """A live order: its open size, and the price at which it ranks, unless it is off the book."""

    symbol: str
    side: str
    qty: int
    price: float | None
    shown_qty: int

@final
class Terms:
    def __new__(cls, csv: str) -> Terms: ...

@final
class Run:
    warnings: list[str]
    story: str
    def json(self) -> str: ...
    def text(self) -> str: ...
    def table(self, name: str) -> Columns: ...

@final
class Engine:
    def __new__(cls, flags: list[str]) -> Engine: ...
    def now(self) -> int: ...
    def send(
        self, time: int | None, symbol: str, id: str, terms: Terms, qty: int, price: object
    ) -> list[Event]: ...
    def cancel(self, time: int | None, id: str) -> list[Event]: ...
    def replace(self, time: int | None, id: str, qty: int | None, price: object) -> list[Event]: ...
    def act(
        self, time: int | None, symbol: str | None, action: str, bid: object, ask: object
    ) -> list[Event]: ...
    def nbbo(self, symbol: str) -> Quote: ...
    def order(self, id: str) -> Order | None: ...

@final
class Desk:
    @staticmethod
    def now() -> int: ...
    @staticmethod
    def send(symbol: str, id: str | None, terms: Terms, qty: int, price: object) -> str: ...
    @staticmethod
    def cancel(id: str) -> None: ...
    @staticmethod
    def replace(id: str, qty: int | None, price: object) -> None: ...
    @staticmethod
    def set_timer(at: int | None, after_ns: int, token: int) -> None: ...
    @staticmethod
    def nbbo(symbol: str) -> Quote: ...
    @staticmethod
    def position(symbol: str) -> int: ...
    @staticmethod
    def order(id: str) -> Order | None: ...

def replay(sources: list[Source], flags: list[str], request: Mapping[str, Any]) -> Run: ...
def nbbo(sources: list[Source], flags: list[str]) -> tuple[Columns, list[str]]: ...
def book(
    sources: list[Source], flags: list[str], at: int | None, levels: int
) -> tuple[Columns, list[str]]: ...
def diff(sources: list[Source], flags: list[str], against: str) -> tuple[Columns, list[str]]: ...
def compare(
    sources: list[Source], flags: list[str], each: list[Source]
) -> tuple[str, str, list[str]]: ...
def merge(summaries: list[tuple[str, str]]) -> tuple[str, str]: ...
def parse_time(text: str) -> int: ...
def parse_duration(text: str) -> int: ...
