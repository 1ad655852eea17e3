from decimal import Decimal

import pytest

import midpeg


def test_an_engine_takes_commands_one_at_a_time():
    engine = midpeg.Engine(rules=2021)
    assert engine.quote("ibm", 11.00, "11.05") == []
    (accepted,) = engine.send("IBM", "buy", 300, peg="midpoint", id="me")
    assert repr(accepted).startswith("Event(09:30:00.000000000, event='accepted', symbol='IBM'")
    trade = engine.send("IBM", "sell", 200, Decimal(11), time="10:00")[1]
    assert (trade.id, trade.contra, trade.qty, trade.price) == ("o1", "me", 200, 11.025)
    assert [(row.id, row.qty) for row in engine.book("IBM")] == [("me", 100)]
    engine.replace("me", price=11.01)
    assert (engine.order("me").price, engine.nbbo("IBM").midpoint) == (11.01, 11.025)
    assert engine.send("IBM", "buy", 100, type="cmo")[0].reason == "edition"
    engine.send("IBM", "buy", 100, 10.5, expire="11:00", id="brief")
    assert [(event.id, event.reason) for event in engine.advance("12:00")] == [("brief", "expired")]
    assert engine.cancel("me")[0].event == "cancelled" and engine.order("me") is None


def test_a_class_of_shares_has_one_name_however_it_is_spelt():
    engine = midpeg.Engine()
    engine.quote("BRK B", 400, 401)
    assert (engine.nbbo("brk/b").symbol, engine.nbbo("BRK.B").bid) == ("BRK.B", 400)


@pytest.mark.parametrize(
    ("arguments", "part"),
    [
        ({"peg": "midpont"}, "did you mean `midpoint`"),
        ({"min_qyt": 5}, "min_qty"),
        ({"price": 10.00001}, "price"),
        ({"qty": -1}, "number of shares"),
        ({"time": "09:00"}, "before the engine's time"),
    ],
)
def test_a_bad_order_says_why(arguments, part):
    with pytest.raises(midpeg.OptionError, match=part):
        midpeg.Engine().send(**{"symbol": "X", "side": "buy", "qty": 1, **arguments})


class Rester(midpeg.Strategy):
    def on_start(self):
        self.heard = []
        self.order = self.send("X", "buy", 500, peg="midpoint")
        self.set_timer(at="09:30:03", token="leave")

    def on_trade(self, trade):
        self.heard.append((trade.side, trade.price, trade.is_print))

    def on_fill(self, fill):
        self.heard.append((fill.price, self.position("X"), self.live_order(fill.id).qty))

    def on_timer(self, token):
        self.heard.append((token, self.nbbo("X").bid))
        self.cancel(self.order)


def test_a_strategy_trades_after_its_delay(market):
    strategy = Rester()
    result = midpeg.replay(*market, strategy=strategy, delay="1ms")
    assert strategy.heard == [
        (10.02, 100, 400),
        ("sell", 10.0, True),
        ("leave", 9.98),
        ("sell", 9.98, True),
    ]
    assert result.outcomes.select(["id", "fate"]).to_pylist() == [
        {"id": "s-1", "fate": "cancelled"}
    ]
    assert midpeg.replay(*market, strategy=Rester(), delay="2500ms").fills["price"].to_pylist() == [
        Decimal("10.01")
    ]
    with pytest.raises(RuntimeError, match="only from its"):
        strategy.cancel("s-1")


def test_it_hears_only_what_it_names(market):
    class Listener(midpeg.Strategy):
        def __init__(self, hears=None, symbols=None):
            self.hears, self.symbols, self.heard = hears, symbols, []

        def on_quote(self, message):
            self.heard.append(message.symbol)

        on_trade = on_quote

    def heard(**choice):
        strategy = Listener(**choice)
        midpeg.replay(
            *market, {"time": "09:31", "symbol": "Y", "bid": 1, "ask": 2}, strategy=strategy
        )
        return "".join(strategy.heard)

    assert [heard(), heard(hears=["trades"]), heard(symbols=["y"])] == ["XXXXXY", "XX", "Y"]
    with pytest.warns(midpeg.MidpegWarning, match="symbol Z"):
        heard(symbols=["Z"])


def test_its_exception_comes_out_whole(market, tmp_path):
    problem = LookupError("mine")

    class Faulty(midpeg.Strategy):
        def on_quote(self, quote):
            raise problem

    with pytest.raises(LookupError) as caught:
        midpeg.replay(*market, strategy=Faulty(), events=tmp_path / "events.csv")
    assert caught.value is problem and caught.traceback[-1].name == "on_quote"
    assert not list(tmp_path.iterdir())
