//! What the engine reports.

use crate::{Cause, Command, Note, OrderId, Price, Reason, Side, SymbolId, Time};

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

/// One thing that happened to one order, in 56 bytes.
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
    pub(crate) part: u32,
    pub(crate) cause: Cause,
}

impl Event {
    pub(crate) const MAKER_SHOWN: u8 = 1;
    pub(crate) const MAKER_DONE: u8 = 2;
    pub(crate) const AT_MIDPOINT: u8 = 4;
    pub(crate) const AMENDMENT: u8 = 8;
    pub(crate) const SPARES_OLDER_PART: u8 = 16;
    pub(crate) const FIRST_SHOWING: u8 = 32;

    /// An event with its other fields zero.
    #[inline(always)]
    pub(crate) fn new(
        time: Time,
        kind: EventKind,
        id: OrderId,
        symbol: SymbolId,
        side: Side,
    ) -> Event {
        Event { time, id, symbol, kind, side, ..bytemuck::Zeroable::zeroed() }
    }

    /// The acceptance of a new order.
    #[inline(always)]
    pub(crate) fn accepting(command: &Command, time: Time) -> Event {
        let event =
            Event::new(time, EventKind::Accepted, command.id, command.symbol(), command.side());
        Event {
            price: Price(command.limit_units() as i64),
            qty: command.qty,
            leaves: command.qty,
            ..event
        }
    }

    /// Names what a `Shown` added to the displayed book, and what an `Unshown` or a trade took from:
    /// an order, or one part of an order with a reserve. It is a small number, used again once that
    /// part has no shares left. It is 0 in other events, and without
    /// [`report_display`](crate::Settings::report_display).
    pub const fn part(&self) -> u32 {
        self.part
    }

    /// A `Shown` is the order's first since it was accepted.
    #[doc(hidden)]
    pub const fn is_first_showing(&self) -> bool {
        self.flags & Event::FIRST_SHOWING != 0
    }

    /// The same, as if its order had been shown before.
    #[doc(hidden)]
    pub const fn as_later_showing(&self) -> Event {
        Event { flags: self.flags & !Event::FIRST_SHOWING, ..*self }
    }

    /// The check that a rejection failed.
    #[doc(hidden)]
    pub const fn cause(&self) -> Cause {
        self.cause
    }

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

    /// A trade or an `Unshown` took from a part of an order with a reserve, and left an older one.
    /// Otherwise it took from the oldest. [`part`](Event::part) says exactly which.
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
