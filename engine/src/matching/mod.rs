//! The machinery that applies the [rules](crate::rules) to a [book](crate::book). It names no order type.

mod amend;
mod arrival;
mod deep;
mod explain;
mod forms;
mod lanes;
mod locked;
mod moving;
mod overlap;
mod parts;
mod pass_over;
mod placing;
mod reentry;
mod resting;
mod session;
mod settle;
mod sharing;
mod take;
mod watch;

use self::overlap::Survey;
pub(crate) use self::session::Bell;
use crate::book::sizes::Pile;
use crate::book::{Book, Ghost, Store, Unsettled, View};
use crate::key::{Sides, price_of};
use crate::rank::Rank;
use crate::rules::time_in_force::Calendar;
use crate::store::arena::NIL;
use crate::store::memory::prefaulted;
use crate::store::record::{Slot, Stamp};
use crate::{Event, EventKind, EventSink, Price, Reason, Settings, SymbolId, Time};

/// Nothing here decides what a command does. The lists are kept for their memory.
#[derive(Clone)]
pub(crate) struct Scratch {
    pub(crate) reentries: u64,
    forms: forms::Forms,
    overlap: overlap::Overlap,
    steps: Vec<take::Step>,
    pile: Pile,
    slots: Vec<Slot>,
    /// Orders picked out for attention, each with its place in order of acceptance.
    picked: Vec<(u64, Slot)>,
    lifted: Vec<(u64, Slot)>,
    refills: Vec<(u64, Slot)>,
    /// Orders to review, each with its rank before the market moved.
    triggered: Vec<(Slot, Rank)>,
    stepped_aside: Vec<Slot>,
    ghosts: Sides<Vec<Ghost>>,
}

impl Default for Scratch {
    fn default() -> Self {
        const ROOM: usize = 1024;
        Scratch {
            reentries: 0,
            forms: forms::Forms::default(),
            overlap: overlap::Overlap::default(),
            steps: prefaulted(ROOM),
            pile: prefaulted(ROOM).into(),
            slots: prefaulted(ROOM),
            picked: prefaulted(ROOM),
            lifted: prefaulted(ROOM),
            refills: prefaulted(ROOM),
            triggered: prefaulted(ROOM),
            stepped_aside: prefaulted(ROOM),
            ghosts: Sides([prefaulted(ROOM), prefaulted(ROOM)]),
        }
    }
}

/// What is the same for every symbol.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Venue {
    pub(crate) now: Time,
    pub(crate) calendar: Calendar,
    pub(crate) settings: Settings,
}

/// One command's or timer's turn at one book.
pub(crate) struct Turn<'a> {
    store: &'a mut Store,
    book: &'a mut Book,
    scratch: &'a mut Scratch,
    venue: &'a Venue,
    sink: &'a mut dyn EventSink,
    symbol: SymbolId,
    /// Orders stamped from here on have yet to re-enter in the current round.
    horizon: Stamp,
    /// A side's bounds may be higher than they need be.
    loose: Sides<bool>,
    /// A group's last order may have left it.
    has_left: bool,
    survey: Survey,
}

impl<'a> Turn<'a> {
    #[inline(always)]
    pub(crate) fn new(
        (store, book, scratch): (&'a mut Store, &'a mut Book, &'a mut Scratch),
        venue: &'a Venue,
        sink: &'a mut dyn EventSink,
        symbol: SymbolId,
    ) -> Self {
        if book.plain {
            book.unsettled |= Unsettled::DISPLAY;
        }
        Turn {
            store,
            book,
            scratch,
            venue,
            sink,
            symbol,
            horizon: Stamp::LAST,
            loose: Sides([false; 2]),
            has_left: false,
            survey: Survey::Due,
        }
    }

    #[inline(always)]
    fn view(&self) -> View<'_> {
        View { store: self.store, book: self.book }
    }

    /// An event about a live order as it now stands, priced at its limit.
    #[inline(always)]
    fn event(&self, kind: EventKind, slot: Slot, qty: u32) -> Event {
        let record = &self.store.orders[slot];
        let limit = if record.detail == NIL { record.key } else { self.store.terms(slot).limit };
        Event {
            time: self.venue.now,
            id: record.id,
            contra: 0,
            price: price_of(limit).unwrap_or(Price::ZERO),
            symbol: self.symbol,
            qty,
            leaves: record.qty,
            kind,
            side: record.side,
            reason: Reason::None,
            flags: 0,
        }
    }

    #[inline]
    fn emit(&mut self, kind: EventKind, slot: Slot) {
        let event = self.event(kind, slot, self.store.orders[slot].qty);
        self.sink.event(event);
    }

    #[inline]
    fn accepted(&self, slot: Slot) -> (u64, Slot) {
        (self.store.orders[slot].stamp.accepted, slot)
    }
}
