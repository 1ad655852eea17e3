import datetime as dt
import json
import os
import pickle
import shutil
import signal
import subprocess
import threading
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

import midpeg

pytestmark = pytest.mark.filterwarnings("error::midpeg.MidpegWarning")


def test_tables_are_typed_and_exact(market, peg):
    result = midpeg.replay(*market, peg)
    fills = pl.DataFrame(result.fills).select("time", "price", "leaves", "ask", "markout_1s")
    assert fills.rows() == [
        (
            dt.datetime.fromisoformat("2013-10-08 09:30:02"),
            Decimal("10.02"),
            400,
            Decimal("10.04"),
            -0.01,
        ),
        (
            dt.datetime.fromisoformat("2013-10-08 09:30:04"),
            Decimal("10.01"),
            300,
            Decimal("10.04"),
            -0.065,
        ),
    ]
    (outcome,) = result.outcomes.to_pylist()
    assert (outcome["filled"], outcome["average_price"], outcome["ended"]) == (200, 10.015, None)
    assert result.events["contra"].to_pylist() == [None, None, "me", None, "me"]
    assert result.summary["own"]["shares_filled"] == 200
    assert str(result).startswith("Your orders") and "\x1b" not in str(result)
    for table in (result.events, result.fills, result.outcomes):
        table.validate(full=True)


def test_every_kind_of_frame_reads_alike(market, peg):
    expected = midpeg.replay(*market, peg).summary["digest"]

    def by_pandas(columns):
        frame = pd.DataFrame(columns).astype({"time": "datetime64[ns]", "symbol": "category"})
        return frame.set_index("time").rename_axis(None).tz_localize("America/New_York")

    def by_polars(columns):
        frame = pl.DataFrame(columns).with_columns(
            pl.col("time").str.to_datetime(), pl.col(pl.Float64).cast(pl.Float32)
        )
        return frame.lazy()

    def by_arrow(columns):
        return pl.DataFrame(columns).cast({pl.Float64: pl.Decimal(12, 4)}).to_arrow()

    orders = [
        pd.DataFrame(peg).assign(time=pd.Timedelta("09:30:01"), price=float("nan"), type=None),
        pl.DataFrame(peg).with_columns(
            time=dt.time(9, 30, 1), side=pl.col("side").cast(pl.Categorical)
        ),
        pa.Table.from_pylist(peg),
    ]
    for convert, own in zip((by_pandas, by_polars, by_arrow), orders, strict=True):
        assert midpeg.replay(*map(convert, market), own).summary["digest"] == expected


def test_flags_are_keywords(market, peg, tmp_path):
    def prices(**options):
        return [float(p) for p in midpeg.replay(*market, peg, **options).fills["price"].to_pylist()]

    assert prices(delay="1500ms") == prices(delay=dt.timedelta(seconds=1.5)) == [10.01]
    assert prices(quotes_first=True, rules=2021, symbols=["x"]) == [10.01]
    assert prices(from_="09:30", to=dt.time(9, 30, 3), report=tmp_path / "page.html") == [10.02]
    assert "Your orders" in (tmp_path / "page.html").read_text()
    assert "markout_0.005s" in midpeg.replay(*market, peg, markouts=["5ms", 1]).fills.column_names
    with pytest.raises(midpeg.Error, match="events=False"):
        _ = midpeg.replay(*market, peg, events=False).events


def test_an_orders_file_alone_has_fills_when_asked(tmp_path):
    path = tmp_path / "orders.csv"
    text = "time,symbol,id,side,qty,price\n10:00,X,a,buy,100,10\n10:01,X,b,sell,60,10\n"
    path.write_text(text)
    first, second = midpeg.replay(path), midpeg.replay(path)
    assert first.fills["id"].to_pylist() == ["b", "a"]
    path.write_text(text.replace("60", "70"))
    with pytest.raises(midpeg.Error, match="have changed"):
        _ = second.fills


def test_bad_input_is_a_typed_exception(market, peg, tmp_path):
    with pytest.raises(midpeg.InputError, match="frame 3: line 2: .*did you mean `sell`") as caught:
        midpeg.replay(*market, [{**peg[0], "side": "sel"}])
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.path, copy.line, str(copy)) == ("frame 3", 2, str(caught.value))
    for inputs, options, kind, part in [
        ([tmp_path / "absent.csv"], {}, midpeg.InputError, "absent.csv"),
        ([["a.csv", "b.csv"]], {}, midpeg.InputError, "argument of its own"),
        ([], {}, midpeg.OptionError, "no input"),
        (market, {"dealy": "1ms"}, midpeg.OptionError, "did you mean `delay`"),
        (market, {"delay": 5}, midpeg.OptionError, "its unit"),
        (market, {"rules": 2020}, midpeg.OptionError, "2015, 2021, 2023"),
        (market, {"events": tmp_path / "e.parquet"}, midpeg.OutputError, "is CSV"),
    ]:
        with pytest.raises(kind, match=part):
            midpeg.replay(*inputs, **options)


def test_a_warning_is_a_python_warning(market, peg):
    with pytest.warns(midpeg.MidpegWarning, match="`me`.*an MPPO needs a limit") as caught:
        midpeg.replay(*market, [{**peg[0], "type": "mppo"}])
    assert caught[0].filename == __file__


@pytest.mark.parametrize("inline", [True, False])
def test_other_threads_run_and_ctrl_c_stops_it(inline):
    # At its own speed this takes hours, so only a thread that gets the GIL can end it.
    quotes = {"time": ["10:00", "15:00"], "symbol": "X", "bid": 10, "ask": 11}
    midpeg.replay(quotes)
    # Python sets no handler when it starts with the signal ignored, as it does in a background job.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        midpeg.replay(quotes, speed=1, inline=inline)


def test_batches_add_up_and_can_be_left(market, peg):
    whole = midpeg.replay(*market, peg)
    for table in ("events", "fills", "outcomes"):
        parts = list(midpeg.batches(*market, peg, table=table, rows=2))
        assert max(map(len, parts)) <= 2
        assert pa.Table.from_batches(parts) == getattr(whole, table)
    left = midpeg.batches(*market, peg, rows=1)
    next(left)
    left.close()
    for thread in threading.enumerate():
        if thread.name == "midpeg batches":
            thread.join()
    with pytest.raises(midpeg.InputError):
        list(midpeg.batches("absent.csv"))


def test_the_other_commands(market, peg):
    assert midpeg.nbbo(market[0], to="09:30:03")["bid"].to_pylist() == [10, Decimal("9.98")]
    bid = [{**peg[0], "peg": None, "price": 10.01}]
    (level,) = midpeg.book(*market, bid, at="09:30:02").to_pylist()
    assert (level["side"], level["price"], level["qty"]) == ("buy", Decimal("10.01"), 400)
    assert "Bought 100 at 10.02" in midpeg.explain(*market, peg, id="me")
    cmo = [{**peg[0], "type": "cmo"}]
    assert (
        midpeg.diff(*market, cmo, against=2021)["against_ending"][0].as_py() == "rejected (edition)"
    )

    compared = midpeg.compare(*market, each={"peg": peg, "bid": bid}, delay=["0", "1500ms"])
    assert compared.table["label"].to_pylist()[:2] == ["peg, delay 0", "peg, delay 1.5s"]
    assert compared.table["shares_filled"].to_pylist() == [200, 100, 200, 100]
    assert "upper bound" in str(compared)


def test_a_real_day_is_as_the_command_has_it(data, tmp_path):
    assert shutil.which("midpeg"), "put the command on PATH"
    (tmp_path / "me.csv").write_text(
        "time,symbol,id,side,qty,peg\n9:45,IBM,me,buy,500000,midpoint\n"
    )
    inputs = [
        data / "lean-nbbo/ibm_20131008_quote.zip",
        data / "lean-trades/ibm_20131008_trade.zip",
        tmp_path / "me.csv",
    ]
    tables = ("events", "fills", "outcomes")
    files = [f"--{name}={name}.csv" for name in tables]
    printed = subprocess.check_output(
        ["midpeg", "replay", *inputs, *files, "-q", "--summary=-"], cwd=tmp_path
    )
    expected, result = json.loads(printed), midpeg.replay(*inputs)
    assert [result.summary[key] for key in ("digest", "own")] == [
        expected["digest"],
        expected["own"],
    ]
    for name in tables:
        ours = pl.DataFrame(getattr(result, name))
        assert_frame_equal(ours, pl.read_csv(tmp_path / f"{name}.csv", schema=ours.schema))
    assert (
        midpeg.replay(midpeg.nbbo(inputs[0]), *inputs[1:]).summary["digest"] == expected["digest"]
    )
