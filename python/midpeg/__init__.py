"""Replay market data through an NBBO-aware matching engine, with your own orders or a strategy.

Start with `replay`. `Strategy` trades inside one, `Engine` takes orders one at a time, and `study`
runs many replays on any executor. Times are Eastern wall time, and prices are in dollars.
"""

from ._commands import Comparison, batches, book, compare, diff, explain, nbbo
from ._engine import Engine
from ._errors import Error, InputError, MidpegWarning, OptionError, OutputError
from ._native import VERSION as __version__
from ._native import Event, Fill, Order, Quote, Trade
from ._replay import Result, replay
from ._strategy import Strategy
from ._study import Job, Study, StudyError, shards, study

__all__ = [
    "Comparison",
    "Engine",
    "Error",
    "Event",
    "Fill",
    "InputError",
    "Job",
    "MidpegWarning",
    "OptionError",
    "Order",
    "OutputError",
    "Quote",
    "Result",
    "Strategy",
    "Study",
    "StudyError",
    "Trade",
    "__version__",
    "batches",
    "book",
    "compare",
    "diff",
    "explain",
    "nbbo",
    "replay",
    "shards",
    "study",
]
