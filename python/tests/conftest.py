import os
from pathlib import Path

import pytest


@pytest.fixture
def market():
    """The midpoint is 10.02, then 10.01, then 9.945. A seller's print comes with each change."""
    times = [f"2013-10-08 09:30:0{second}" for second in (0, 2, 4)]
    quotes = {"time": times, "symbol": "X", "bid": [10.0, 9.98, 9.9], "ask": [10.04, 10.04, 9.99]}
    trades = {"time": times[1:], "symbol": "X", "price": [10.0, 9.98], "size": 100}
    return quotes, trades


@pytest.fixture
def peg():
    return [
        {
            "time": "09:30:01",
            "symbol": "X",
            "id": "me",
            "side": "buy",
            "qty": 500,
            "peg": "midpoint",
        }
    ]


@pytest.fixture(scope="session")
def data():
    if "MIDPEG_DATA" not in os.environ:
        pytest.skip("needs captured data in MIDPEG_DATA")
    return Path(os.environ["MIDPEG_DATA"])
