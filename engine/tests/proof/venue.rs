//! A venue for worked examples. Each command also goes through the model and the invariants.
//!
//! Events come back as text, less acceptances: `trade TAKER SHARES@PRICE MAKER; cancelled ...`.

use midpeg_engine::{
    Action, Command, Discretion, Edition, EventKind, FirmId, Marking, Order, OrderId, OrderType,
    Peg, Price, Protocol, Quote, SelfMatch, Settings, Side, Start, SymbolId, Time, TimeInForce,
};

use crate::model::Row;
use crate::sim::trial::Trial;

/// No limit, or no such side of a quote.
pub(crate) const NONE: f64 = 0.0;

pub(crate) fn dollars(dollars: f64) -> Price {
    Price((dollars * 1e4).round() as i64)
}

fn optional(price: f64) -> Option<Price> {
    (price != NONE).then(|| dollars(price))
}

pub(crate) fn buy(qty: u32, limit: f64) -> Order {
    Order { price: optional(limit), ..Order::limit(Side::Buy, qty, Price::ZERO) }
}

pub(crate) fn sell(qty: u32, limit: f64) -> Order {
    Order { side: Side::Sell, ..buy(qty, limit) }
}

/// Declares methods that each return the order with some fields changed.
macro_rules! terms {
    ($($name:ident($($arg:ident: $type:ty),*) => { $($field:ident: $value:expr),+ })+) => {
        pub(crate) trait Terms {
            $(fn $name(self, $($arg: $type),*) -> Order;)+
        }
        impl Terms for Order {
            $(fn $name(self, $($arg: $type),*) -> Order { Order { $($field: $value),+, ..self } })+
        }
    };
}

terms! {
    hidden() => { order_type: OrderType::Hidden }
    post_only() => { order_type: OrderType::PostOnly }
    mppo() => { order_type: OrderType::Mppo }
    cmo() => { order_type: OrderType::Cmo }
    cmo_po() => { order_type: OrderType::CmoPo }
    midpoint() => { peg: Some(Peg::Midpoint) }
    primary(amount: f64) => { peg: Some(Peg::Primary), offset: dollars(amount) }
    market(amount: f64) => { peg: Some(Peg::Market), offset: dollars(amount) }
    ioc() => { tif: TimeInForce::Ioc }
    lasting(time: TimeInForce) => { tif: time }
    starting(time: Start) => { start: time }
    by(port: Protocol) => { protocol: port }
    fixed() => { protocol: Protocol::Ouch }
    minimum(shares: u32) => { min_qty: shares }
    showing(shares: u32) => { display_qty: shares }
    discretion(amount: f64) => { discretion: Some(Discretion::Amount(dollars(amount))) }
    ranging(range: Discretion) => { discretion: Some(range) }
    of(owner: FirmId) => { firm: owner }
    preventing(mode: SelfMatch) => { self_match: Some(mode) }
    trade_now() => { trade_now: true }
    routable() => { route: true }
    iso() => { iso: true }
    attributable() => { attributable: true }
}

fn text(rows: Vec<Row>) -> String {
    let rows = rows.into_iter().filter(|row| row.kind != EventKind::Accepted);
    rows.map(|row| row.to_string()).collect::<Vec<_>>().join("; ")
}

pub(crate) struct Venue {
    pub(crate) trial: Trial,
    pub(crate) now: Time,
    pub(crate) symbol: SymbolId,
}

impl Venue {
    /// The 2023 rules at 10:00, with an away quote of 11.00 by 11.06.
    pub(crate) fn new() -> Venue {
        Venue::with(|_| {})
    }

    pub(crate) fn under(edition: Edition) -> Venue {
        Venue::with(|settings| settings.edition = edition)
    }

    pub(crate) fn with(change: impl FnOnce(&mut Settings)) -> Venue {
        Venue::starting(Time::hms(10, 0, 0), change)
    }

    pub(crate) fn starting(now: Time, change: impl FnOnce(&mut Settings)) -> Venue {
        let mut settings = Settings::default();
        settings.initial_orders = 4;
        change(&mut settings);
        let mut venue = Venue { trial: Trial::new(settings, Default::default()), now, symbol: 0 };
        venue.quote(11.00, 11.06);
        venue
    }

    #[track_caller]
    pub(crate) fn rows(&mut self, action: Action) -> Vec<Row> {
        self.apply(Command::new(self.now, self.symbol, action))
    }

    #[track_caller]
    fn apply(&mut self, command: Command) -> Vec<Row> {
        match self.trial.apply(&command) {
            Ok(rows) => rows,
            Err(fault) => panic!("{fault}"),
        }
    }

    #[track_caller]
    pub(crate) fn act(&mut self, action: Action) -> String {
        text(self.rows(action))
    }

    #[track_caller]
    pub(crate) fn send_marked(&mut self, id: OrderId, order: Order, marking: Marking) -> String {
        let command = Command::new(self.now, self.symbol, Action::New { id, order });
        text(self.apply(command.with_marking(marking)))
    }

    #[track_caller]
    pub(crate) fn short(&mut self, id: OrderId, order: Order) -> String {
        self.send_marked(id, order, Marking::Short)
    }

    #[track_caller]
    pub(crate) fn bands(&mut self, lower: f64, upper: f64) -> String {
        self.act(Action::Bands { lower: optional(lower), upper: optional(upper) })
    }

    #[track_caller]
    pub(crate) fn send(&mut self, id: OrderId, order: Order) -> String {
        self.act(Action::New { id, order })
    }

    /// Enters an order that must be accepted and do nothing else.
    #[track_caller]
    pub(crate) fn rest(&mut self, id: OrderId, order: Order) {
        assert_eq!(self.send(id, order), "");
    }

    #[track_caller]
    pub(crate) fn quote(&mut self, bid: f64, ask: f64) -> String {
        self.act(Action::Quote(Quote { bid: optional(bid), ask: optional(ask) }))
    }

    #[track_caller]
    pub(crate) fn cancel(&mut self, id: OrderId) -> String {
        self.act(Action::Cancel { id })
    }

    #[track_caller]
    pub(crate) fn replace(&mut self, id: OrderId, qty: u32, limit: f64) -> String {
        self.act(Action::Replace { id, qty: Some(qty), price: optional(limit) })
    }

    #[track_caller]
    pub(crate) fn replace_as_sweep(&mut self, id: OrderId, limit: f64) -> String {
        let action = Action::Replace { id, qty: None, price: optional(limit) };
        text(self.apply(Command::new(self.now, self.symbol, action).with_sweep(true)))
    }

    #[track_caller]
    pub(crate) fn at(&mut self, time: Time) -> String {
        self.now = time;
        self.act(Action::Clock)
    }

    #[track_caller]
    pub(crate) fn after_ms(&mut self, ms: u64) -> String {
        self.at(Time(self.now.0 + ms * 1_000_000))
    }

    /// The bids and then the offers, in priority order: `ID SHARES@RANKED; ...`.
    #[track_caller]
    pub(crate) fn book(&mut self) -> String {
        self.act(Action::Book).replace("resting ", "")
    }

    pub(crate) fn shown(&self, id: OrderId) -> Option<Price> {
        self.trial.engine.order(id).expect("it is live").shown
    }
}
