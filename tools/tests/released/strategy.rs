//! The strategy example of 0.1, unchanged but that its `main` is [`run`].
//!
//! A midpoint trade that leaves its resting order open gives hidden liquidity away. The strategy
//! sends an IOC midpoint order after it, which arrives some microseconds later in the input's own time.

use std::collections::VecDeque;
use std::error::Error;
use std::path::PathBuf;

use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Order, Peg, Settings, Time, TimeInForce,
};
use midpeg_feed::generate::{Flow, Generator};
use midpeg_feed::{Feed, Names, Options};

const QTY: u32 = 100;

const ORDERS: &str = "\
time,action,symbol,id,side,qty,peg,bid,ask
10:00:00,quote,A,,,,,10.00,10.10
10:00:01,new,A,hidden,buy,500,midpoint,,
10:00:02,new,A,finder,sell,100,midpoint,,
10:00:02.0001,cancel,A,hidden,,,,,
10:00:03,clock,A,,,,,,
";

#[test]
fn the_strategy_trades_only_if_it_is_quick_enough() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, ORDERS).unwrap();
    let run =
        |delay_us| run([delay_us, file.path().to_str().unwrap()].map(String::from).into_iter());
    assert_eq!(run("50").unwrap(), "50 µs behind: 1 orders of 100 got 100 shares");
    assert_eq!(run("200").unwrap(), "200 µs behind: 1 orders of 100 got 0 shares");
}

fn run(mut args: impl Iterator<Item = String>) -> Result<String, Box<dyn Error>> {
    let delay_us: u32 = args.next().map_or(Ok(50), |text| text.parse())?;
    let paths: Vec<PathBuf> = args.map(PathBuf::from).collect();

    let mut settings = Settings::default();
    let backtest = if paths.is_empty() {
        let mut backtest = Backtest::new(settings, Names::default(), delay_us);
        Generator::new(Flow::default()).for_each(|command| backtest.replay(&command));
        backtest
    } else {
        let mut feed = Feed::open(&paths, &Options::default())?;
        settings.system_hours = feed.hours().unwrap_or(settings.system_hours);
        let mut backtest = Backtest::new(settings, feed.names().clone(), delay_us);
        while let batch @ [_, ..] = feed.next_batch()? {
            batch.iter().for_each(|command| backtest.replay(command));
        }
        backtest
    };
    let Backtest { sent, shares, .. } = backtest;
    Ok(format!("{delay_us} µs behind: {sent} orders of {QTY} got {shares} shares"))
}

struct Backtest {
    engine: Engine,
    /// Gives the strategy ids that no input uses.
    names: Names,
    delay_ns: u64,
    /// Orders on their way to the venue, in order of arrival.
    in_flight: VecDeque<Command>,
    sent: u64,
    shares: u64,
}

impl Backtest {
    fn new(settings: Settings, names: Names, delay_us: u32) -> Backtest {
        let (engine, delay_ns) = (Engine::new(settings), u64::from(delay_us) * 1_000);
        Backtest { engine, names, delay_ns, in_flight: VecDeque::new(), sent: 0, shares: 0 }
    }

    /// Applies all that comes before the input's next `command`, and then that.
    fn replay(&mut self, command: &Command) {
        loop {
            let arrival =
                self.in_flight.front().map(Command::time).filter(|&at| at < command.time());
            // The engine's timers get turns of their own, since their events can provoke orders too.
            let due = self.engine.next_due();
            if due <= arrival.unwrap_or(command.time()) {
                self.apply(&Command::new(due, 0, Action::Clock), false);
            } else if let Some(order) = self.in_flight.pop_front_if(|_| arrival.is_some()) {
                self.apply(&order, true);
            } else {
                return self.apply(command, false);
            }
        }
    }

    fn apply(&mut self, command: &Command, is_ours: bool) {
        let mut events = Vec::new();
        self.engine.apply(command, &mut events);
        for trade in events.iter().filter(|event| event.kind == EventKind::Trade) {
            if is_ours && matches!(command.action(), Some(Action::New { id, .. }) if id == trade.id)
            {
                self.shares += u64::from(trade.qty);
            } else {
                self.react(trade);
            }
        }
    }

    /// The strategy itself.
    fn react(&mut self, trade: &Event) {
        if trade.is_at_midpoint() && !trade.maker_is_done() {
            self.sent += 1;
            let id = self.names.add_id(&format!("chase{}", self.sent));
            let order =
                Order { tif: TimeInForce::Ioc, ..Order::pegged(trade.side, QTY, Peg::Midpoint) };
            let arrival = Time(trade.time.0 + self.delay_ns);
            self.in_flight.push_back(Command::new(
                arrival,
                trade.symbol,
                Action::New { id, order },
            ));
        }
    }
}
