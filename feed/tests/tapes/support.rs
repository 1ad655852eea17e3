//! Building tapes, and replaying them.

use std::io::Cursor;
use std::path::PathBuf;

use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Hours, Price, Settings, Side, Time,
};
use midpeg_feed::itch::{Body, Message, Ticker};
use midpeg_feed::{Agreement, Error, Feed, Input, Names, Options, Report};

pub(crate) const TICKER: Ticker = Ticker(*b"ZVZZT   ");
pub(crate) const TEN: Time = Time::hms(10, 0, 0);

pub(crate) fn add(order: u64, side: Side, qty: u32, cents: i64) -> Body {
    Body::Add { order, side, qty, ticker: TICKER, price: Price::cents(cents), mpid: None }
}

pub(crate) fn executed(order: u64, qty: u32) -> Body {
    Body::Executed { order, qty, trade: 1 }
}

/// One a second from 10:00.
pub(crate) fn messages(bodies: &[Body]) -> Vec<Message> {
    let time = |index: u64| Time(TEN.0 + index * Time::SECOND_NS);
    (0..)
        .zip(bodies)
        .map(|(index, &body)| Message { locate: 1, tracking: 0, time: time(index), body })
        .collect()
}

pub(crate) fn framed(messages: &[Message]) -> Vec<u8> {
    let mut file = Vec::new();
    messages.iter().for_each(|message| message.encode_framed(&mut file));
    file
}

pub(crate) fn itch(bodies: &[Body]) -> Vec<u8> {
    framed(&messages(bodies))
}

/// Every kind of message that changes a book.
pub(crate) fn sample_day() -> Vec<Body> {
    let state = |state| Body::TradingAction { ticker: TICKER, state, reason: *b"    " };
    vec![
        Body::Directory { ticker: TICKER, round_lot: 100 },
        add(1, Side::Buy, 300, 1000),
        add(2, Side::Sell, 200, 1002),
        executed(1, 100),
        Body::Replace { order: 2, new_order: 3, qty: 400, price: Price::cents(1001) },
        Body::Cancel { order: 3, qty: 50 },
        state(b'H'),
        add(4, Side::Buy, 100, 999),
        state(b'T'),
        Body::ExecutedAt { order: 3, qty: 50, trade: 2, printable: true, price: Price(100_050) },
        Body::Delete { order: 1 },
        Body::Delete { order: 77 },
    ]
}

pub(crate) struct Replay {
    pub(crate) engine: Engine,
    pub(crate) commands: Vec<Command>,
    pub(crate) events: Vec<Event>,
    pub(crate) agreement: Agreement,
    pub(crate) names: Names,
    pub(crate) report: Report,
}

impl Replay {
    /// `watch` sees the engine after each command.
    pub(crate) fn watched(
        mut feed: Feed,
        mut watch: impl FnMut(&Engine, &Command),
    ) -> Result<Replay, Error> {
        let mut settings = Settings::default();
        settings.system_hours = feed.hours().unwrap_or(Hours::SYSTEM);
        settings.initial_orders = 16;
        let (mut engine, mut commands, mut events) =
            (Engine::new(settings), Vec::new(), Vec::new());
        while let batch @ [_, ..] = feed.next_batch()? {
            for command in batch {
                engine.apply(command, &mut events);
                watch(&engine, command);
            }
            commands.extend_from_slice(batch);
        }
        let mut agreement = Agreement::default();
        agreement.commands(&commands);
        events.iter().for_each(|event| agreement.event(event));
        let (names, report) = (feed.names().clone(), feed.reports().remove(0));
        Ok(Replay { engine, commands, events, agreement, names, report })
    }

    pub(crate) fn try_of(name: &str, bytes: &[u8], options: &Options) -> Result<Replay, Error> {
        Replay::watched(Feed::from_reader(name, Cursor::new(bytes.to_vec()), options)?, |_, _| {})
    }

    pub(crate) fn of(bytes: &[u8]) -> Replay {
        Replay::try_of("tape", bytes, &Options::default()).unwrap()
    }

    pub(crate) fn of_files(files: &[(&str, &[u8])], options: &Options) -> Replay {
        let input = |&(name, bytes): &(&str, &[u8])| {
            Input::Reader(name.into(), Box::new(Cursor::new(bytes.to_vec())))
        };
        let feed = Feed::open_inputs(files.iter().map(input).collect(), options, |_, _| {});
        Replay::watched(feed.unwrap(), |_, _| {}).unwrap()
    }

    pub(crate) fn actions(&self) -> Vec<Action> {
        self.commands.iter().filter_map(Command::action).collect()
    }

    /// Each quote's prices in cents; 0 for none.
    pub(crate) fn quotes(&self) -> Vec<[i64; 2]> {
        let quotes = self.commands.iter().filter_map(Command::quote);
        quotes
            .map(|quote| [quote.bid, quote.ask].map(|price| price.unwrap_or_default().0 / 100))
            .collect()
    }

    pub(crate) fn count(&self, name: &str) -> u64 {
        self.report.counts.get(name).copied().unwrap_or(0)
    }

    /// Executions, those that agreed, and messages about unknown orders.
    pub(crate) fn agreed(&self) -> [u64; 3] {
        [self.agreement.executions(), self.agreement.agreed(), self.agreement.unknown_orders()]
    }

    /// Each trade's resting order and size.
    pub(crate) fn fills(&self) -> Vec<(String, u32)> {
        let trades = self.events.iter().filter(|event| event.kind == EventKind::Trade);
        trades.map(|trade| (self.names.id_text(trade.contra), trade.qty)).collect()
    }

    /// The first symbol's prices in cents, and sizes.
    pub(crate) fn depth(&self, side: Side) -> Vec<(i64, u64)> {
        self.engine
            .depth(0, side, usize::MAX)
            .iter()
            .map(|level| (level.price.0 / 100, level.qty))
            .collect()
    }
}

pub(crate) fn refusal(name: &str, bytes: &[u8]) -> String {
    Replay::try_of(name, bytes, &Options::default()).err().expect("it must be refused").to_string()
}

pub(crate) fn data(path: &str) -> PathBuf {
    let folder = std::env::var_os("MIDPEG_DATA").expect("MIDPEG_DATA must name the data folder");
    [env!("CARGO_MANIFEST_DIR").as_ref(), "..".as_ref(), folder.as_os_str(), path.as_ref()]
        .iter()
        .collect()
}
