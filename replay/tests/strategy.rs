//! What a strategy hears, and when its orders arrive.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use midpeg_engine::{Event, Order, OrderId, Peg, Price, Quote, Side, SymbolId, Time};
use midpeg_replay::{
    Context, Ending, Fill, Input, Options, Result, Stop, Strategy, Trade, explain, replay,
    replay_with,
};

const TEN: Time = Time::hms(10, 0, 0);

fn market() -> [Input; 2] {
    let quotes = "time,symbol,bid,ask\n10:00:00,X,10.00,10.04\n10:00:02,X,10.02,10.06\n10:00:09,X,10.02,10.08\n";
    let orders = "\
time,symbol,id,side,qty,price
10:00:01,X,a,sell,100,10.00
10:00:03,X,b,sell,200,10.05
10:00:04,X,c,buy,50,10.05
";
    [("quotes.csv", quotes), ("orders.csv", orders)]
        .map(|(name, text)| Input::bytes(name, text.as_bytes()))
}

/// Rests a midpoint bid from the first quote, and cancels it five seconds later.
#[derive(Default)]
struct Diarist {
    order: Option<OrderId>,
    heard: Vec<String>,
}

impl Diarist {
    fn note(&mut self, cx: &Context, text: String) -> Result<()> {
        self.heard.push(format!("{} {text}", (cx.now().0 - TEN.0) / 1_000_000));
        Ok(())
    }
}

impl Strategy for Diarist {
    fn on_quote(&mut self, cx: &mut Context, symbol: SymbolId, nbbo: Quote) -> Result<()> {
        if self.order.is_none() {
            self.order = Some(cx.send(symbol, Order::pegged(Side::Buy, 300, Peg::Midpoint)));
            cx.set_timer(Time::hms(10, 0, 5), 7);
            cx.set_timer(Time::hms(11, 0, 0), 8);
        }
        assert_eq!(cx.nbbo(symbol), nbbo);
        self.note(cx, format!("ask {}", nbbo.ask.unwrap()))
    }

    fn on_trade(&mut self, cx: &mut Context, trade: &Trade) -> Result<()> {
        self.note(cx, format!("others traded {}", trade.qty))
    }

    fn on_event(&mut self, cx: &mut Context, event: &Event) -> Result<()> {
        self.note(cx, event.kind.name().into())
    }

    fn on_fill(&mut self, cx: &mut Context, fill: &Fill) -> Result<()> {
        self.note(cx, format!("{} {} at {}", fill.liquidity.name(), fill.qty, fill.price))
    }

    fn on_timer(&mut self, cx: &mut Context, token: u64) -> Result<()> {
        cx.cancel(cx.symbol("x")?, self.order.unwrap());
        self.note(cx, format!("timer {token}"))
    }
}

#[test]
fn it_hears_quotes_trades_its_own_events_and_timers_in_turn() {
    let (mut options, mut diarist) = (Options::default(), Diarist::default());
    options.own.delay = Duration::from_millis(10);
    let results = replay_with(market(), &options, &mut diarist).unwrap();
    let expected = [
        "0 ask 10.0400",
        "10 accepted",
        "1010 trade",
        "1010 added 100 at 10.0200",
        "2000 ask 10.0600",
        "3010 ask 10.0500",
        "4010 others traded 50",
        "5000 timer 7",
        "5010 cancelled",
        "9000 ask 10.0500",
    ];
    assert_eq!(diarist.heard, expected);
    let ours = results.outcomes.iter().find(|outcome| Some(outcome.id) == diarist.order).unwrap();
    assert_eq!((results.names.id_text(ours.id), ours.filled), ("s-1".into(), 100));
    assert!(matches!(ours.fate, Ending::Cancelled(_)));
}

struct Stubborn;

impl Strategy for Stubborn {
    fn on_start(&mut self, cx: &mut Context) -> Result<()> {
        self.on_timer(cx, 0)
    }

    fn on_timer(&mut self, cx: &mut Context, _: u64) -> Result<()> {
        cx.set_timer(cx.now(), 0);
        Ok(())
    }
}

#[test]
fn one_that_answers_itself_for_ever_is_an_error_and_can_be_stopped() {
    let mut options = Options::default();
    let error = replay_with(market(), &options, &mut Stubborn).unwrap_err();
    assert!(error.to_string().contains("answering its own"), "{error}");
    let asked = AtomicU32::new(0);
    options.stop = Stop::when(move || asked.fetch_add(1, Ordering::Relaxed) > 1_000);
    assert!(replay_with(market(), &options, &mut Stubborn).unwrap().summary.interrupted);
}

#[test]
fn its_error_comes_out_whole_and_an_idle_one_changes_nothing() {
    struct Failing;
    impl Strategy for Failing {
        fn on_start(&mut self, _: &mut Context) -> Result<()> {
            Err(std::fmt::Error.into())
        }
    }
    struct Idle;
    impl Strategy for Idle {}

    let options = Options::default();
    assert!(replay_with(market(), &options, &mut Failing).unwrap_err().is::<std::fmt::Error>());
    let (with, without) =
        (replay_with(market(), &options, &mut Idle).unwrap(), replay(market(), &options).unwrap());
    assert_eq!((with.summary.digest, &with.fills), (without.summary.digest, &without.fills));
    assert_eq!(with.fills[0].price, Price::cents(1001));
    assert!(explain(market(), &options, "c").unwrap().contains("Bought 50 at 10.01, taking a."));
}

/// Checks each second that the last quote it heard is the engine's own NBBO.
#[derive(Default)]
struct Auditor {
    heard: std::collections::HashMap<SymbolId, Quote>,
    checks: u32,
}

impl Strategy for Auditor {
    fn on_start(&mut self, cx: &mut Context) -> Result<()> {
        self.on_timer(cx, 0)
    }

    fn on_quote(&mut self, _: &mut Context, symbol: SymbolId, nbbo: Quote) -> Result<()> {
        self.heard.insert(symbol, nbbo);
        Ok(())
    }

    fn on_timer(&mut self, cx: &mut Context, _: u64) -> Result<()> {
        for (&symbol, &nbbo) in &self.heard {
            assert_eq!(cx.nbbo(symbol), nbbo);
            self.checks += 1;
        }
        cx.set_timer(Time(cx.now().0 + Time::SECOND_NS), 0);
        Ok(())
    }
}

#[test]
fn it_hears_every_move_of_an_order_feeds_nbbo() {
    use midpeg_engine::{Action, Command};
    use midpeg_feed::generate::{Flow, Generator};

    let mut flow = Flow::default();
    (flow.messages, flow.symbols, flow.live_orders) = (10_000, 2, 60);
    let as_a_feeds = |command: Command| {
        let plain = |id: OrderId| id % (1 << 40);
        let action = match command.action().unwrap() {
            Action::New { id, order } => Action::New { id: plain(id), order },
            Action::Cancel { id } => Action::Cancel { id: plain(id) },
            Action::Replace { id, qty, price } => Action::Replace { id: plain(id), qty, price },
            other => other,
        };
        Command::new(command.time(), command.symbol(), action)
    };
    let mut writer = midpeg_feed::CaptureWriter::new(Vec::new(), &flow.names(), None);
    writer.write(&Generator::new(flow).map(as_a_feeds).collect::<Vec<_>>()).unwrap();
    let (day, mut auditor) =
        (Input::bytes("day.mpc", writer.finish().unwrap()), Auditor::default());
    let results = replay_with([day], &Options::default(), &mut auditor).unwrap();
    assert!(
        auditor.checks > 10_000 && results.summary.counts.trades > 100 && results.fills.is_empty()
    );
}

#[test]
fn it_may_spell_a_symbol_as_its_inputs_do() {
    struct Looker(Option<Price>);
    impl Strategy for Looker {
        fn on_quote(&mut self, cx: &mut Context, _: SymbolId, _: Quote) -> Result<()> {
            self.0 = cx.nbbo(cx.symbol("brk b")?).bid;
            Ok(())
        }
    }
    let quotes = Input::bytes("quotes.csv", &b"time,symbol,bid,ask\n10:00:00,BRK B,400,401\n"[..]);
    let mut looker = Looker(None);
    replay_with([quotes], &Options::default(), &mut looker).unwrap();
    assert_eq!(looker.0, Some(Price::cents(40_000)));
}
