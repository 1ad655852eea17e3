"""Checks what the recipes of docs/scaling.md left in the current folder."""

import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
from hdrh.histogram import HdrHistogram
from hdrh.log import HistogramLogReader

COUNTS = ["inputs", "quotes", "quotes_locked", "orders", "trades", "shares", "events"]


def summary(path: str | Path) -> dict[str, Any]:
    return json.loads(Path(path).read_text())


def check_merges() -> None:
    study, whole = summary("study.json"), summary("whole.json")
    quotes = [study[key] for key in ("quotes", "quotes_locked", "quotes_crossed")]
    assert len(study["parts"]) == 6 and quotes == [1_742_923, 53_766, 366], quotes
    assert whole["midpoint_shares"] > 0
    days = [summary(path) for path in Path("results").glob("*.json")]
    for key in COUNTS:
        assert study[key] == sum(day[key] for day in days), key
    for name in ("tuesday.json", "slurm.json"):
        for key in [*COUNTS, "digest", "traded_by_symbol"]:
            assert summary(name)[key] == whole[key], (name, key)


def check_loads(events: Path) -> None:
    expected = summary(events.with_suffix(".json"))
    with warnings.catch_warnings(action="error"):
        by_pandas = pd.read_csv(events)
    by_polars = pl.read_csv(events)
    assert len(by_pandas) == len(by_polars) == expected["events"], events
    for trades in (
        by_pandas[by_pandas.event == "trade"],
        by_polars.filter(pl.col("event") == "trade"),
    ):
        assert trades["qty"].sum() == expected["shares"], events
        assert (trades["price"] > 0).all(), events


def check_events() -> None:
    shares = summary("results/ibm_20131008_quote.json")["shares"]
    assert Path("shares.txt").read_text().split() == [str(shares)] * 2
    for events in [*Path("results").glob("ibm*.csv"), *Path("loads").glob("*.csv")]:
        check_loads(events)


def check_log() -> None:
    total = HdrHistogram(1, 3_600_000_000_000, 3)
    reader = HistogramLogReader("whole.hlog", total)
    while (interval := reader.get_next_interval_histogram()) is not None:
        if not interval.get_tag():
            total.add(interval)
    expected = summary("whole.json")["latency"]["engine"]["all"]
    assert total.get_total_count() == expected["samples"]
    assert total.get_max_value() == expected["max"]


check_merges()
check_events()
check_log()
