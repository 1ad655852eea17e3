//! `midpeg-engine`.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use bytemuck::{Pod, Zeroable};
use midpeg_engine::pipeline::{
    Input, Lane, Matcher, Output, Pipeline, Probe, Report, Stopped, Wait,
};
use midpeg_engine::{
    Action, Allocation, Command, DepthLevel, Discretion, Edition, Engine, Event, EventKind,
    EventSink, FirmId, Happening, Hours, MAX_QTY, MAX_SYMBOLS, Note, Order, OrderId, OrderStatus,
    OrderType, PassOver, Peg, Price, Protocol, Quote, Reason, SelfMatch, Settings, Side, Start,
    SymbolId, SymbolSettings, Tick, Time, TimeInForce,
};

use crate::{Plain, Serde, Value};

is_exactly!(Allocation: PriceTime ProRata PriceSetter);
is_exactly!(Edition: Y2015 Y2021 Y2023);
is_exactly!(EventKind: Accepted Rejected Cancelled Replaced Trade Routed Resting Shown Unshown);
is_exactly!(OrderType: Limit Hidden PostOnly Mppo Cmo CmoPo);
is_exactly!(PassOver: Minimum Crossed Guarded);
is_exactly!(Peg: Primary Market Midpoint);
is_exactly!(Protocol: Fix Rash Ouch Flite);
is_exactly!(SelfMatch: Decrement CancelOldest CancelNewest);
is_exactly!(Side: Buy Sell);
is_exactly!(Start: Now Open Close Resume);
is_exactly!(Tick: Penny HalfPenny);
starts_with!(Reason: None User Ioc Expired NoPrice Collar MidpointMoved CrossedByAway DollarOrLess
    Halt SelfMatch MassCancel Halted Closed Edition Attribute Qty Price UnknownId DuplicateId Full
    Symbol Malformed);

fn _closed_enums(tif: TimeInForce, discretion: Discretion) {
    use TimeInForce::{Day, FillOrKill, Gtc, Gtmc, Ioc, MarketDay, MarketGtc, Mioc, Until};
    match tif {
        Day | Ioc | FillOrKill | Mioc | MarketDay | Gtmc | Until(Time(_)) | Gtc | MarketGtc => {}
    }
    let _: Option<(Peg, Price, Option<Price>)> = match discretion {
        Discretion::Amount(Price(_)) | Discretion::Price(Price(_)) => None,
        Discretion::Pegged { peg, offset, limit } => Some((peg, offset, limit)),
    };
}

fn _open_enums(id: u64, qty: u32, price: Price, time: Time, order: Order, event: Event) {
    let _ = [
        Action::New { id, order },
        Action::Cancel { id },
        Action::Reduce { id, qty },
        Action::Trim { id, qty },
        Action::Replace { id, qty: Some(qty), price: Some(price) },
        Action::MassCancel { firm: Some(0u16), all_symbols: true },
        Action::Quote(Quote::default()),
        Action::Halt,
        Action::Resume,
        Action::Clock,
        Action::Book,
        Action::Configure(SymbolSettings::default()),
    ];
    let _ = [
        Happening::Priced { wanted: price, ranked: price, collar: Some(price) },
        Happening::Posted { ranked: price, shown: Some(price) },
        Happening::DroppedToShown { price },
        Happening::Held { until: time },
        Happening::Waiting,
        Happening::PassedOver { taker: id, maker: id, price, why: PassOver::Minimum },
        Happening::SteppedAside { taker: id, maker: id },
        Happening::MinimumUnmet { available: qty, minimum: qty },
        Happening::Refilled { qty },
        Happening::Trading { trade_now: true },
        Happening::Ending,
    ];
    let _: [Report; 3] = [
        Report::Event { command: id, event },
        Report::Sample { command: id, sample: () },
        Report::Progress { applied: id, next_due: time },
    ];
}

is_built_from!(DepthLevel { price: Price, qty: u64, orders: u32 });
is_built_from!(Hours { open: Time, close: Time });
is_built_from!(Pipeline { input: Input, matcher: Matcher, output: Output });
is_built_from!(Quote { bid: Option<Price>, ask: Option<Price> });
is_built_from!(SymbolSettings { tick: Tick, round_lot: u32, allocation: Allocation });
is_built_from! { Order {
    side: Side, qty: u32, price: Option<Price>, order_type: OrderType, peg: Option<Peg>,
    offset: Price, tif: TimeInForce, start: Start, protocol: Protocol, min_qty: u32,
    display_qty: u32, discretion: Option<Discretion>, firm: FirmId, self_match: Option<SelfMatch>,
    trade_now: bool, route: bool, iso: bool, attributable: bool,
}}
has_fields! { Event {
    time: Time, id: OrderId, contra: OrderId, price: Price, symbol: SymbolId, qty: u32, leaves: u32,
    kind: EventKind, side: Side, reason: Reason,
}}
has_fields!(Note { time: Time, symbol: SymbolId, nbbo: Quote, away: Quote, what: Happening });
has_fields! { OrderStatus {
    symbol: SymbolId, side: Side, qty: u32, ranked: Option<Price>, shown: Option<Price>,
    shown_qty: u32,
}}
has_fields! { Settings {
    edition: Edition, system_hours: Hours, market_hours: Hours, hold_ns: u64,
    symbol_defaults: SymbolSettings, initial_orders: u32, max_orders: u32, report_display: bool,
    explain: Option<OrderId>,
}}

implement!([Value] Action, Allocation, Command, DepthLevel, Discretion, Edition, Event, EventKind,
    Happening, Hours, Note, Order, OrderStatus, OrderType, PassOver, Peg, Price, Protocol, Quote,
    Reason, Report, SelfMatch, Settings, Side, Start, Stopped, SymbolSettings, Tick, Time,
    TimeInForce);
implement!([Serde] Allocation, Discretion, Edition, Engine, Hours, Order, OrderType, Peg, Price,
    Protocol, SelfMatch, Settings, Side, Start, SymbolSettings, Tick, Time, TimeInForce);
implement!([Default] Allocation, Edition, OrderType, Price, Protocol, Quote, Settings, Start,
    SymbolSettings, Tick, Time, TimeInForce);
implement!([Ord] Discretion, Edition, Peg, Price, Reason, Time);
implement!([Hash] EventKind, Price, Reason, Side, Time);
implement!([Pod] Command, Price, Time);
implement!([Zeroable] Event, EventKind, Reason, Side);
implement!([Display] Price);
implement!([std::error::Error] Stopped);
implement!([Plain + Clone] Engine);
implement!([Send + Unpin] Input, Lane, Matcher, Output, Pipeline);
implement!([Debug] Input, Lane, Output);
implement!([EventSink] Vec<Event>);
implement!([Probe<Sample = ()>] ());

/// Implements the traits with what they required, and with all that they allowed.
struct Mine<const WHOLE: bool>;

impl EventSink for Mine<false> {
    fn event(&mut self, _: Event) {}
}

impl EventSink for Mine<true> {
    fn event(&mut self, _: Event) {}
    fn note(&mut self, _: Note) {}
}

impl Probe for Mine<false> {
    type Sample = u64;
    fn around(&mut self, _: &Command, _: impl FnOnce()) -> Option<u64> {
        None
    }
}

typed! {
    Price: fn(i64) -> Price;
    Time: fn(u64) -> Time;
    Stopped: Stopped;
    MAX_QTY: u32;
    MAX_SYMBOLS: u32;
    Engine::PREFETCH_DISTANCE: usize;
    Hours::MARKET: Hours;
    Hours::SYSTEM: Hours;
    Price::DOLLAR: Price;
    Price::MAX: Price;
    Price::ZERO: Price;
    Time::DAY_NS: u64;
    Time::SECOND_NS: u64;
    Wait::Spin: midpeg_ringbuf::Wait;

    Command::new: fn(Time, SymbolId, Action) -> Command;
    Command::action: fn(&Command) -> Option<Action>;
    Command::quote: fn(&Command) -> Option<Quote>;
    Command::with_symbol: fn(Command, SymbolId) -> Command;
    Engine::new: fn(Settings) -> Engine;
    Engine::apply: fn(&mut Engine, &Command, &mut Mine<true>);
    Engine::away: fn(&Engine, SymbolId) -> Quote;
    Engine::best_shown: fn(&Engine, SymbolId, Side) -> Option<Price>;
    Engine::depth: fn(&Engine, SymbolId, Side, usize) -> Vec<DepthLevel>;
    Engine::live_orders: fn(&Engine) -> usize;
    Engine::nbbo: fn(&Engine, SymbolId) -> Quote;
    Engine::next_due: fn(&Engine) -> Time;
    Engine::now: fn(&Engine) -> Time;
    Engine::order: fn(&Engine, OrderId) -> Option<OrderStatus>;
    Engine::prefetch: fn(&mut Engine, &Command);
    Engine::settings: fn(&Engine) -> &Settings;
    Engine::shown_at: fn(&Engine, SymbolId, Side, Price) -> u64;
    Hours::contains: fn(Hours, Time) -> bool;
    Quote::is_crossed: fn(Quote) -> bool;
    Quote::is_locked: fn(Quote) -> bool;

    Input::send: fn(&mut Input, &[Command]) -> Result<usize, Stopped>;
    Input::split: fn(Input) -> (Lane, Lane);
    Lane::advance: fn(&mut Lane, Time);
    Lane::send: fn(&mut Lane, &[Command]) -> Result<usize, Stopped>;
    Pipeline::new: fn(Engine, usize) -> Pipeline;
    Pipeline::with_probe: fn(Engine, usize, Mine<false>) -> Pipeline<Mine<false>>;
}

const fn _constant_functions(command: Command, event: &Event, qty: u32, id: u64) {
    let (price, time): (Price, Time) = (Price::cents(1i64), Time::hms(id, id, id));
    let side: Side = Side::Buy.opposite();
    let _: (OrderId, SymbolId, FirmId) = (id, qty, 0u16);
    let _: (Time, SymbolId, Command) = (command.time(), command.symbol(), command.with_time(time));
    let _: [bool; 2] = [event.maker_was_shown(), event.maker_is_done()];
    let _: [bool; 2] = [event.is_at_midpoint(), event.refuses_amendment()];
    let _: [&'static str; 2] = [event.kind.name(), event.reason.name()];
    let _: [Order; 2] = [Order::limit(side, qty, price), Order::hidden(side, qty, price)];
    let _: Order = Order::pegged(side, qty, Peg::Midpoint);
    let _: (Quote, u64, Time) = (Quote::new(price, price), time.day(), time.time_of_day());
}

fn _generic_functions<Sink: EventSink, Closure: FnMut(Event), P: Probe>() {
    let _: fn(&mut Engine, &Command, &mut Sink) = Engine::apply;
    let _: fn(&mut Engine, &Command, &mut Closure) = Engine::apply;
    let _: fn(&mut dyn EventSink, Event) = |sink, event| sink.event(event);
    let _: fn(Engine, usize, P) -> Pipeline<P> = Pipeline::with_probe;
    let _: fn(Pipeline<P>) -> Output<P::Sample> = |pipeline| pipeline.output;
    let _: fn(&Matcher<P>) -> &Engine = Matcher::engine;
    let _: fn(Matcher<P>) -> Engine = Matcher::into_engine;
    let _: fn(&mut Matcher<P>) -> bool = Matcher::is_finished;
    let _: fn(&mut Matcher<P>) -> usize = Matcher::poll;
    let _: fn(Matcher<P>, Wait) -> Engine = Matcher::run;
}

fn _output<S: Copy, Read: FnMut(Report<S>)>() {
    let _: fn(&mut Output<S>, Read) -> usize = Output::drain;
    let _: fn(&mut Output<S>, Wait, Read) = Output::drain_to_end;
    let _: fn(&mut Output<S>) -> bool = Output::is_finished;
}

const _: () = assert!(size_of::<Command>() == 56, "programs keep commands as bytes");
