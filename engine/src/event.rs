//! What the engine reports.

use crate::{Note, OrderId, Price, Side, SymbolId, Time};

/// What happened. The fields of [`Event`] that a kind does not mention are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, bytemuck::Zeroable)]
#[repr(u8)]
pub enum EventKind {
    /// A new order of `qty` with the limit `price` is live.
    Accepted = 0,
    /// A request for `qty` was refused for `reason`, and changed nothing.
    /// When no order is known, `qty` is 0 and `side` means nothing.
    Rejected = 1,
    /// `qty` of an order with the limit `price` was removed for `reason`.
    Cancelled = 2,
    /// The order now has `qty` open and the limit `price`.
    Replaced = 3,
    /// The order took `qty` from the resting order `contra` at `price`.
    Trade = 4,
    /// `qty`, all that was left, went to the away quote at `price`.
    Routed = 5,
    /// A row of a book listing: `qty` open, ranked at `price`.
    Resting = 6,
    /// `qty` appeared on the displayed book at `price`, last in line. The order showed nothing
    /// before, or else it has a reserve and showed less than a round lot there, which keeps its place.
    Shown = 7,
    /// `qty` left the displayed book at `price`, other than by a trade with
    /// [`maker_was_shown`](Event::maker_was_shown).
    Unshown = 8,
}

/// Why an order was rejected or cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, bytemuck::Zeroable)]
#[repr(u8)]
#[non_exhaustive]
pub enum Reason {
    /// The event is neither.
    None = 0,
    /// A cancel, or a reduction to nothing.
    User = 1,
    /// What an IOC or fill-or-kill order could not take.
    Ioc = 2,
    /// Its time in force, or market hours for a peg, ended.
    Expired = 3,
    /// It had no usable price.
    NoPrice = 4,
    /// It would have traded, posted or routed beyond its collar.
    Collar = 5,
    /// The midpoint moved through a fixed midpoint order.
    MidpointMoved = 6,
    /// The away quote moved through a fixed non-displayed order.
    CrossedByAway = 7,
    /// A midpoint post-only order may not be priced at $1 or less.
    DollarOrLess = 8,
    /// A halt cancelled a midpoint order.
    Halt = 9,
    /// Self-match prevention.
    SelfMatch = 10,
    /// A mass cancel.
    MassCancel = 11,
    /// The symbol is halted.
    Halted = 12,
    /// It came outside the hours for such an order.
    Closed = 13,
    /// This edition of the rules lacks the type or attribute.
    Edition = 14,
    /// Its attributes do not go together.
    Attribute = 15,
    /// Its size or minimum is out of range.
    Qty = 16,
    /// Its price is missing, out of range or off the tick.
    Price = 17,
    /// No live order has this id.
    UnknownId = 18,
    /// A live order has this id.
    DuplicateId = 19,
    /// The engine holds as many orders as its settings allow.
    Full = 20,
    /// The symbol id is out of range, or a symbol with live orders was configured.
    Symbol = 21,
    /// The bytes are not a command.
    Malformed = 22,
    /// Limit Order Protection: its limit is too far through the NBBO.
    LimitProtection = 23,
    /// The best bid reached a fixed non-displayed short sale, under the price test.
    ShortSale = 24,
}

impl EventKind {
    /// The name used in files.
    pub const fn name(self) -> &'static str {
        match self {
            EventKind::Accepted => "accepted",
            EventKind::Rejected => "rejected",
            EventKind::Cancelled => "cancelled",
            EventKind::Replaced => "replaced",
            EventKind::Trade => "trade",
            EventKind::Routed => "routed",
            EventKind::Resting => "resting",
            EventKind::Shown => "shown",
            EventKind::Unshown => "unshown",
        }
    }
}

impl Reason {
    /// The name used in files; empty for `None`.
    pub const fn name(self) -> &'static str {
        match self {
            Reason::None => "",
            Reason::User => "user",
            Reason::Ioc => "ioc",
            Reason::Expired => "expired",
            Reason::NoPrice => "no_price",
            Reason::Collar => "collar",
            Reason::MidpointMoved => "midpoint_moved",
            Reason::CrossedByAway => "crossed_by_away",
            Reason::DollarOrLess => "dollar_or_less",
            Reason::Halt => "halt",
            Reason::SelfMatch => "self_match",
            Reason::MassCancel => "mass_cancel",
            Reason::Halted => "halted",
            Reason::Closed => "closed",
            Reason::Edition => "edition",
            Reason::Attribute => "attribute",
            Reason::Qty => "qty",
            Reason::Price => "price",
            Reason::UnknownId => "unknown_id",
            Reason::DuplicateId => "duplicate_id",
            Reason::Full => "full",
            Reason::Symbol => "symbol",
            Reason::Malformed => "malformed",
            Reason::LimitProtection => "limit_protection",
            Reason::ShortSale => "short_sale",
        }
    }
}

/// One thing that happened to one order, in 48 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Zeroable)]
#[repr(C)]
pub struct Event {
    /// The time of the command, or of the timer, that caused it.
    pub time: Time,
    /// The order; in a trade, the taker.
    pub id: OrderId,
    /// In a trade, the resting order.
    pub contra: OrderId,
    /// See [`EventKind`]. A limit is zero when the order has none.
    pub price: Price,
    /// The order's symbol.
    pub symbol: SymbolId,
    /// See [`EventKind`].
    pub qty: u32,
    /// The order's open size afterwards; 0 in `Rejected`, `Shown` and `Unshown`.
    pub leaves: u32,
    /// What happened.
    pub kind: EventKind,
    /// The order's side.
    pub side: Side,
    /// Why it was rejected or cancelled.
    pub reason: Reason,
    pub(crate) flags: u8,
}

impl Event {
    pub(crate) const MAKER_SHOWN: u8 = 1;
    pub(crate) const MAKER_DONE: u8 = 2;
    pub(crate) const AT_MIDPOINT: u8 = 4;
    pub(crate) const AMENDMENT: u8 = 8;
    pub(crate) const SPARES_OLDER_PART: u8 = 16;

    /// A trade took displayed shares, which thereby left the displayed book.
    pub const fn maker_was_shown(&self) -> bool {
        self.flags & Event::MAKER_SHOWN != 0
    }

    /// A trade left the resting order with nothing open.
    pub const fn maker_is_done(&self) -> bool {
        self.flags & Event::MAKER_DONE != 0
    }

    /// A trade had a midpoint order on either side, and was at the NBBO's midpoint.
    pub const fn is_at_midpoint(&self) -> bool {
        self.flags & Event::AT_MIDPOINT != 0
    }

    /// A trade or an `Unshown` took from the newest part that an order with a reserve shows, and left
    /// an older one. Otherwise it took from the oldest.
    pub const fn spares_an_older_part(&self) -> bool {
        self.flags & Event::SPARES_OLDER_PART != 0
    }

    /// A rejection refused a cancel, reduce or replace rather than a new order.
    pub const fn refuses_amendment(&self) -> bool {
        self.flags & Event::AMENDMENT != 0
    }
}

/// Where events go. A `Vec<Event>` is one, and so is a closure that takes an [`Event`].
pub trait EventSink {
    /// Takes the next event.
    fn event(&mut self, event: Event);

    /// Takes a note on the order named in [`Settings::explain`](crate::Settings::explain).
    fn note(&mut self, _note: Note) {}
}

impl EventSink for Vec<Event> {
    #[inline]
    fn event(&mut self, event: Event) {
        self.push(event);
    }
}

impl<F: FnMut(Event)> EventSink for F {
    #[inline]
    fn event(&mut self, event: Event) {
        self(event);
    }
}
