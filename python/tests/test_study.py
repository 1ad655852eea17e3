import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import midpeg


def assert_same(one, other):
    for key in ("digest", "inputs", "shares", "own"):
        assert one.summary[key] == other.summary[key], key
    assert one.fills == other.fills and one.outcomes == other.outcomes


def test_shards_merge_into_the_whole(market, peg, capsys):
    other = [{**each, "symbol": "AIG"} for each in market] + [
        [{**peg[0], "symbol": "AIG", "id": "b"}]
    ]
    inputs = [*market, peg, *other]
    with ThreadPoolExecutor(2) as pool:
        merged = midpeg.study(midpeg.shards(*inputs, count=3), pool, rebate=0.002)
    whole = midpeg.replay(*inputs, rebate=0.002)
    assert [merged.summary[key] for key in ("digest", "own")] == [
        whole.summary[key] for key in ("digest", "own")
    ]
    assert len(merged.fills) == 4 and len(merged.summaries) == 3
    assert "3/3" in capsys.readouterr().err
    with pytest.raises(midpeg.Error, match="is missing"):
        midpeg.study(midpeg.shards(*inputs, count=3)[1:], progress=False)


def test_a_job_that_fails_is_named_and_the_rest_are_kept(market, peg):
    with pytest.raises(
        midpeg.StudyError, match="1 of 2 jobs failed:\n  monday: InputError"
    ) as caught:
        midpeg.study({"monday": "absent.csv", "tuesday": [*market, peg]}, progress=False)
    assert caught.value.partial.fills["job"].to_pylist() == ["tuesday"] * 2


@pytest.fixture(scope="module")
def days(data):
    def job(quotes):
        symbol = quotes.name.split("_")[0]
        order = {
            "time": "09:45",
            "symbol": symbol,
            "id": "me",
            "side": "buy",
            "qty": 50_000,
            "peg": "midpoint",
        }
        return [quotes, data / "lean-trades" / quotes.name.replace("quote", "trade"), [order]]

    jobs = {path.stem: job(path) for path in sorted(data.glob("lean-nbbo/*_quote.zip"))}
    serial = midpeg.study(jobs, progress=False)
    assert len(jobs) == 6 and serial.summary["own"]["shares_filled"] == 300_000
    return jobs, serial


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        yield client


def test_on_dask_it_equals_the_serial_run_and_names_a_failure(days, client):
    jobs, serial = days
    with pytest.raises(midpeg.StudyError, match="lost: InputError: absent.zip") as caught:
        midpeg.study(
            {**jobs, "lost": "absent.zip"}, client.get_executor(pure=False), progress=False
        )
    assert_same(caught.value.partial, serial)


def test_a_worker_that_is_killed_midway_costs_nothing(days, client, tmp_path):
    jobs, serial = days
    mark = tmp_path / "killed"

    class Fatal(midpeg.Strategy):
        """At noon in its job, kills the first worker to get there."""

        def on_start(self):
            self.set_timer(at="12:00")

        def on_timer(self, token):
            if not mark.exists():
                mark.touch()
                os.kill(os.getpid(), signal.SIGKILL)

    doomed = {
        **jobs,
        "bac_20131007_quote": midpeg.Job(*jobs["bac_20131007_quote"], strategy=Fatal()),
    }
    assert_same(midpeg.study(doomed, client, progress=False), serial)
    assert mark.exists()
