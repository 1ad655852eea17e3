//! Rules 3301A and 3301B in full. Each file holds one clause or one step, written for a buy.

mod amend;
mod arrival;
mod checks;
mod collar;
mod explain;
mod pass_over;
mod placing;
mod pricing;
mod pro_rata;
mod reentry;
mod reserve;
mod resting;
mod review;
pub(crate) mod session;
mod settle;
mod take;
mod trade_now;
mod watch;

use crate::book::{Book, Ghost, Market, View};
use crate::key::{Sides, price_of};
use crate::store::Store;
use crate::store::arena::{Handle, NIL};
use crate::store::memory::prefaulted;
use crate::store::record::{Slot, Stamp};
use crate::{Event, EventKind, EventSink, Price, Reason, Settings, SymbolId, Time};

/// Lists that are empty between commands, kept for their memory.
#[derive(Clone)]
pub(crate) struct Scratch {
    steps: Vec<take::Step>,
    /// Orders picked out for attention, each with its place in order of acceptance.
    picked: Vec<(u64, Slot)>,
    triggered: Vec<(u64, Slot)>,
    lifted: Vec<(u64, Slot)>,
    stepped_aside: Vec<Slot>,
    refills: Vec<(u64, Slot)>,
    ghosts: Sides<Vec<Ghost>>,
}

impl Default for Scratch {
    fn default() -> Self {
        const ROOM: usize = 1024;
        Scratch {
            steps: Vec::with_capacity(ROOM),
            picked: prefaulted(ROOM),
            triggered: prefaulted(ROOM),
            lifted: prefaulted(ROOM),
            stepped_aside: prefaulted(ROOM),
            refills: prefaulted(ROOM),
            ghosts: Sides([prefaulted(ROOM), prefaulted(ROOM)]),
        }
    }
}

/// The rules at work on one symbol, for one command or timer.
pub(crate) struct Matcher<'a> {
    store: &'a mut Store,
    book: &'a mut Book,
    scratch: &'a mut Scratch,
    settings: &'a Settings,
    sink: &'a mut dyn EventSink,
    symbol: SymbolId,
    now: Time,
    market: Market,
    /// Riders stamped from here on have yet to re-enter in the current round.
    horizon: Stamp,
    /// Something that the NBBO depends on has changed since it was measured.
    display_changed: bool,
    /// It must outlive its last order until the review is over.
    lane_in_review: Handle,
    lane_moved: bool,
    displayed_lane_moved: bool,
}

impl<'a> Matcher<'a> {
    #[inline]
    pub(crate) fn new(
        (store, book, scratch): (&'a mut Store, &'a mut Book, &'a mut Scratch),
        settings: &'a Settings,
        sink: &'a mut dyn EventSink,
        symbol: SymbolId,
        now: Time,
    ) -> Self {
        let market = Market { away: book.away, ..book.settled };
        let display_changed = book.plain || book.halted;
        Matcher {
            store,
            book,
            scratch,
            settings,
            sink,
            symbol,
            now,
            market,
            horizon: Stamp::LAST,
            display_changed,
            lane_in_review: NIL,
            lane_moved: false,
            displayed_lane_moved: false,
        }
    }

    #[inline]
    fn view(&self) -> View<'_> {
        View { store: self.store, book: self.book }
    }

    /// An event about a live order as it now stands, priced at its limit.
    fn event(&self, kind: EventKind, slot: Slot, qty: u32) -> Event {
        let record = &self.store.orders[slot];
        Event {
            time: self.now,
            id: record.id,
            contra: 0,
            price: price_of(self.limit_of(slot)).unwrap_or(Price::ZERO),
            symbol: self.symbol,
            qty,
            leaves: self.store.open_qty(slot),
            kind,
            side: record.side,
            reason: Reason::None,
            flags: 0,
        }
    }

    fn emit(&mut self, kind: EventKind, slot: Slot) {
        let event = self.event(kind, slot, self.store.open_qty(slot));
        self.sink.event(event);
    }

    fn accepted(&self, slot: Slot) -> (u64, Slot) {
        (self.store.orders[slot].stamp.accepted, slot)
    }
}
