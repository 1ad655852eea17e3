"""Times the package: `python benchmark.py MIDPEG DATA`, with hftbacktest and polars installed.

MIDPEG is a release build of the command, and DATA the folder of captured data. Each figure is the
median of interleaved rounds.
"""

import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import hftbacktest as hft
import numba
import numpy as np
import polars as pl

import midpeg

ROUNDS = 9
HOUR = "lobster/AAPL_2012-06-21_34200000_37800000_message_50.csv.gz"

Timer = Callable[[], float]


class EveryQuote(midpeg.Strategy):
    calls = 0

    def on_quote(self, quote: midpeg.Quote) -> None:
        self.calls += 1


def timed(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(timers: dict[str, Timer]) -> dict[str, float]:
    """The first round only warms up."""
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(ROUNDS + 1)]
    return {name: statistics.median(each[name] for each in rounds[1:]) for name in timers}


def beside_the_command(command: str, inputs: list[Path], inline: bool) -> None:
    argv = [command, "replay", *map(str, inputs), "--quiet", *["--inline"] * inline]
    seconds = medians(
        {
            "command": partial(timed, partial(subprocess.check_call, argv)),
            "python": partial(timed, partial(midpeg.replay, *inputs, inline=inline, quiet=True)),
        }
    )
    ours, ratio = seconds["python"] * 1e3, seconds["python"] / seconds["command"]
    print(f"{inputs[0].name}, inline={inline}: {ours:.0f} ms, {ratio:.2f}x the command's time")


def peer_events(path: Path) -> np.ndarray:
    """The hour as order-by-order events, less those about orders from before it."""
    rows, left = [], dict[int, int]()
    for seconds, kind, order, size, price, side in pl.read_csv(
        path, has_header=False, columns=range(6)
    ).rows():
        if kind == 1:
            left[order], what = size, hft.ADD_ORDER_EVENT
        elif kind in (2, 3, 4) and order in left:
            left[order] -= size
            what = hft.MODIFY_ORDER_EVENT if left[order] > 0 else hft.CANCEL_ORDER_EVENT
        else:
            continue
        what |= hft.EXCH_EVENT | hft.LOCAL_EVENT | (hft.BUY_EVENT if side == 1 else hft.SELL_EVENT)
        ns = round(seconds * 1e9)
        rows.append((what, ns, ns + 1, price / 1e4, left[order], order, 0, 0.0))
    return np.array(rows, dtype=hft.event_dtype)


@numba.njit
def peer_idle(backtest: Any) -> None:
    while backtest.elapse(3_600_000_000_000) == 0:
        pass


@numba.njit
def peer_every_event(backtest: Any) -> None:
    while backtest.wait_next_feed(False, 3_600_000_000_000) != 1:
        backtest.depth(0).best_bid  # noqa: B018 - reading it is the work


def peer(events: np.ndarray, strategy: Callable[[Any], None]) -> float:
    """With its faster book, and with setting up left out."""
    asset = hft.BacktestAsset().data([events]).linear_asset(1.0).constant_order_latency(0, 0)
    asset = asset.l3_fifo_queue_model().no_partial_fill_exchange().tick_size(0.01).lot_size(1.0)
    backtest = hft.ROIVectorMarketDepthBacktest([asset.roi_lb(400.0).roi_ub(800.0)])
    seconds = timed(partial(strategy, backtest))
    backtest.close()
    return seconds


def beside_hftbacktest(hour: Path, capture: Path) -> None:
    events, counter = peer_events(hour), EveryQuote()
    messages = midpeg.replay(capture, strategy=counter).summary["inputs"]

    def ours(path: Path, strategy: midpeg.Strategy) -> Timer:
        return partial(timed, partial(midpeg.replay, path, strategy=strategy, events=False))

    seconds = medians(
        {
            "midpeg, idle": ours(capture, midpeg.Strategy()),
            "hftbacktest, idle": partial(peer, events, peer_idle),
            "midpeg, every quote": ours(capture, EveryQuote()),
            "hftbacktest, every event": partial(peer, events, peer_every_event),
            "midpeg, idle, from the gzip": ours(hour, midpeg.Strategy()),
        }
    )
    print(f"{messages:,} messages, {len(events):,} for hftbacktest; {counter.calls:,} quotes")
    for name, each in seconds.items():
        print(f"{name}: {messages / each / 1e6:.2f} million a second")


def main(command: str, data: Path) -> None:
    warnings.simplefilter("ignore", midpeg.MidpegWarning)
    with tempfile.TemporaryDirectory() as folder:
        hour, pegged = Path(folder, "hour.mpc"), Path(folder, "pegged.mpc")
        for source, capture in ((HOUR, hour), ("pegged/ibm_20131008.mpc.zst", pegged)):
            subprocess.check_call([command, "convert", data / source, "--quiet", "-o", capture])
        orders = Path(folder, "orders.csv")
        orders.write_text("time,symbol,id,side,qty,peg\n09:45,AIG,me,buy,5000,midpoint\n")
        day = [
            data / "lean-nbbo/aig_20131008_quote.zip",
            data / "lean-trades/aig_20131008_trade.zip",
            orders,
        ]
        for inputs in (day, [pegged]):
            for inline in (False, True):
                beside_the_command(command, inputs, inline)
        beside_hftbacktest(data / HOUR, hour)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
