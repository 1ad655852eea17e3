//! `midpeg-feed`.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Read, Write};
use std::ops::AddAssign;
use std::path::PathBuf;
use std::str::FromStr;

use midpeg_engine::{
    Action, Command, Event, Hours, OrderId, Price, Settings, Side, SymbolId, Time,
};
use midpeg_feed::generate::{Flow, Generator, Overlay};
use midpeg_feed::itch::{
    self, Body, FileWriter, Malformed, Message, Publisher, QuoteDecoder, Records, Ticker,
    Unlistable,
};
use midpeg_feed::{
    Agreement, CaptureWriter, DateOrder, Error, EventWriter, Feed, Gauge, Names, Options,
    OrdersWriter, Place, Report, Shard, TooManySymbols, eastern, text,
};

use crate::{Plain, Serde, Value};

is_exactly!(DateOrder: MonthFirst DayFirst);

fn _open_enums(order: u64, trade: u64, qty: u32, price: Price, ticker: Ticker, code: u8) {
    let _ = [
        Body::System { event: code },
        Body::Directory { ticker, round_lot: qty },
        Body::TradingAction { ticker, state: code, reason: [code; 4] },
        Body::OperationalHalt { ticker, market: code, halted: true },
        Body::Add { order, side: Side::Buy, qty, ticker, price, mpid: Some([code; 4]) },
        Body::Executed { order, qty, trade },
        Body::ExecutedAt { order, qty, trade, printable: true, price },
        Body::Cancel { order, qty },
        Body::Delete { order },
        Body::Replace { order, new_order: order, qty, price },
        Body::HiddenTrade { qty, ticker, price, trade },
        Body::Other { kind: code },
    ];
    let _ = Malformed::Short { kind: code, needed: code, found: code };
    let _ = [Malformed::Side(code), Malformed::Time];
    let _ = [Place::File, Place::Line(order), Place::Byte(order)];
    let _ = [Unlistable::Name(String::new()), Unlistable::TooMany];
}

is_built_from!(Message { locate: u16, tracking: u16, time: Time, body: Body });
has_fields! { Flow {
    seed: u64, messages: u64, symbols: u32, live_orders: u32, peg_percent: u8, quote_percent: u8,
}}
has_fields! { Options {
    symbols: Vec<String>, window: Option<Hours>, shard: Option<Shard>, exclude_venue: Option<u8>,
    book_as_quote: bool, date_order: Option<DateOrder>,
}}
has_fields! { Report {
    path: String, format: &'static str, commands: u64, span: Option<(Time, Time)>,
    counts: BTreeMap<String, u64>, warnings: Vec<String>,
}}

implement!([Value] Agreement, Body, DateOrder, Flow, Malformed, Message, Place, Shard, Ticker);
implement!([Plain + Clone + Debug] Error, Gauge, Names, Options, Report, TooManySymbols,
    Unlistable);
implement!([Plain + Clone] Publisher, Records<'static>);
implement!([Plain] FileWriter<Vec<u8>>, Generator, Overlay, QuoteDecoder);
implement!([Plain + Debug] CaptureWriter<Vec<u8>>, EventWriter<Vec<u8>>, OrdersWriter<Vec<u8>>);
implement!([Send + Unpin] Feed);
implement!([Copy] TooManySymbols);
implement!([Default] Agreement, Flow, Gauge, Names, Options, Publisher, Report);
implement!([Eq] Report, Unlistable);
implement!([Serde] Agreement, Publisher, Ticker);
implement!([std::error::Error] Error, Malformed, TooManySymbols, Unlistable);
implement!([Display] Place, Shard);
implement!([FromStr<Err = &'static str>] Shard);
implement!([Hash] Ticker);
implement!([AddAssign] Agreement);
implement!([Iterator<Item = Command>] Generator);
implement!([Iterator<Item = &'static [u8]>] Records<'static>);

typed! {
    TooManySymbols: TooManySymbols;
    eastern: fn(u64) -> Time;
    text::format_cell: fn(&str) -> String;
    text::format_time: fn(Time) -> String;
    text::parse_price: fn(&str) -> Result<Price, String>;
    text::parse_time: fn(&str) -> Result<Time, String>;

    Agreement::agreed: fn(&Agreement) -> u64;
    Agreement::commands: fn(&mut Agreement, &[Command]);
    Agreement::event: fn(&mut Agreement, &Event);
    Agreement::executions: fn(&Agreement) -> u64;
    Agreement::unknown_orders: fn(&Agreement) -> u64;
    Error::cause: fn(&Error) -> &str;
    Error::path: fn(&Error) -> &str;
    Error::place: fn(&Error) -> Place;
    Feed::open: fn(&[PathBuf], &Options) -> Result<Feed, Error>;
    Feed::hours: fn(&Feed) -> Option<Hours>;
    Feed::is_dated: fn(&Feed) -> bool;
    Feed::names: fn(&Feed) -> &Names;
    Feed::next_batch: fn(&mut Feed) -> Result<&[Command], Error>;
    Feed::order_id: fn(&Feed, &str) -> OrderId;
    Feed::progress: fn(&Feed) -> Option<f64>;
    Feed::repeats: fn(&Feed) -> u64;
    Feed::reports: fn(&Feed) -> Vec<Report>;
    Gauge::share: fn(&Gauge) -> Option<f64>;
    Names::add_id: fn(&Names, &str) -> OrderId;
    Names::add_symbol: fn(&Names, &str) -> Result<SymbolId, TooManySymbols>;
    Names::id_hash: fn(&Names, OrderId) -> u64;
    Names::id_text: fn(&Names, OrderId) -> String;
    Names::symbol: fn(&Names, SymbolId) -> &str;
    Names::symbol_count: fn(&Names) -> u32;
    Names::symbol_hash: fn(&Names, SymbolId) -> u64;
    Names::symbol_id: fn(&Names, &str) -> Option<SymbolId>;
    Shard::new: fn(u32, u32) -> Option<Shard>;
    Shard::count: fn(Shard) -> u32;
    Shard::holds: fn(Shard, &str) -> bool;
    Shard::number: fn(Shard) -> u32;

    Flow::MAX_SYMBOLS: u32;
    Flow::names: fn(&Flow) -> Names;
    Flow::symbol_name: fn(SymbolId) -> String;
    Generator::new: fn(Flow) -> Generator;
    Overlay::new: fn(Flow, Hours) -> Overlay;
    Overlay::finish: fn(Overlay, &mut Vec<Command>);
    Overlay::heeds: fn(&Command) -> bool;
    Overlay::observe: fn(&mut Overlay, &Command, &mut Vec<Command>);

    itch::UNNAMED_PREFIX: &str;
    itch::length_of: fn(u8) -> Option<usize>;
    itch::name_of: fn(u8) -> Option<&'static str>;
    Body::kind: fn(&Body) -> u8;
    Message::decode: fn(&[u8]) -> Result<Message, Malformed>;
    Message::encode: fn(&Message, &mut Vec<u8>);
    Message::encode_framed: fn(&Message, &mut Vec<u8>);
    Publisher::with_ids_as_references: fn() -> Publisher;
    Publisher::event: fn(&mut Publisher, &Event, Option<[u8; 4]>) -> Option<Message>;
    Publisher::is_listed: fn(&Publisher, SymbolId) -> bool;
    Publisher::last_trade: fn(&Publisher) -> u64;
    Publisher::left_out: fn(&Publisher) -> u64;
    Publisher::list: fn(&mut Publisher, Time, SymbolId, &str, u32) -> Result<Message, Unlistable>;
    Publisher::system: fn(Time, u8) -> Message;
    Publisher::trading_action: fn(&Publisher, Time, SymbolId, bool) -> Option<Message>;
    Ticker: fn([u8; 8]) -> Ticker;
    Ticker::new: fn(&str) -> Option<Ticker>;
    Ticker::name: fn(&Ticker) -> Option<&str>;
}

fn _readers<Watch: FnMut(&str, Gauge), R: Read + Send + 'static, Name: AsRef<str>>() {
    let _: fn(&[PathBuf], &Options, Watch) -> Result<Feed, Error> = Feed::open_watched;
    let _: fn(&str, R, &Options) -> Result<Feed, Error> = Feed::from_reader;
    let _: fn(&[Name]) -> QuoteDecoder = QuoteDecoder::new;
}

fn _records(bytes: &[u8]) -> &[u8] {
    Records::new(bytes).rest()
}

fn _quotes(decoder: &mut QuoteDecoder, message: &Message) -> [Option<(SymbolId, Action)>; 2] {
    let first = decoder.apply(message).next();
    [first, decoder.clear().next()]
}

fn _writers<W: Write>() {
    let _: fn(W, &Names, Option<Hours>) -> CaptureWriter<W> = CaptureWriter::new;
    let _: fn(&mut CaptureWriter<W>, &[Report]) = CaptureWriter::carry;
    let _: fn(&mut CaptureWriter<W>, &[Command]) -> io::Result<()> = CaptureWriter::write;
    let _: fn(CaptureWriter<W>) -> io::Result<W> = CaptureWriter::finish;
    let _: fn(W, &Names) -> EventWriter<W> = EventWriter::new;
    let _: fn(&mut EventWriter<W>, &Event) -> io::Result<()> = EventWriter::write;
    let _: fn(EventWriter<W>) -> io::Result<W> = EventWriter::finish;
    let _: fn(W, &Names, Option<Hours>) -> OrdersWriter<W> = OrdersWriter::new;
    let _: fn(&mut OrdersWriter<W>, &[Command]) -> io::Result<()> = OrdersWriter::write;
    let _: fn(OrdersWriter<W>) -> io::Result<W> = OrdersWriter::finish;
    let _: fn(W, &Settings) -> FileWriter<W> = FileWriter::new;
    let _: fn(&mut FileWriter<W>, &Command, &str) -> io::Result<()> = FileWriter::command;
    let _: fn(&mut FileWriter<W>, &Event, &str) -> io::Result<()> = FileWriter::event;
    let _: fn(&FileWriter<W>) -> u64 = FileWriter::left_out;
    let _: fn(FileWriter<W>) -> io::Result<W> = FileWriter::finish;
}
