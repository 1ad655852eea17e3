//! Putting an order into the book's structures, changing its size there, and taking it out.

use std::mem::take;

use super::Matcher;
use crate::book::lane::{Rank, Showing};
use crate::book::queue::{Entry, Sieve};
use crate::key::price_of;
use crate::store::arena::{Handle, NIL};
use crate::store::items::{NEVER_CROSSED, NEVER_GUARDED, Queued, SHOWS, TRADES_NOW, Terms};
use crate::store::record::{Place, Slot, Stamp};
use crate::store::rung::rung_of;
use crate::{Allocation, Event, EventKind, Happening, Reason};

impl Matcher<'_> {
    /// Rests a lifted order at `rank`.
    pub(super) fn post(&mut self, slot: Slot, rank: Rank, stamp: Stamp) {
        let record = &mut self.store.orders[slot];
        (record.key, record.stamp) = (rank.key, stamp);
        if let Some(lane) = self.lane_to_ride(slot, rank) {
            let queued = Queued {
                key: 0,
                stamp: Stamp { epoch: 0, ..stamp },
                slot,
                terms: self.terms(slot, rank),
            };
            let mut node = NIL;
            self.store.lanes.update(lane, |lane| {
                node = self.store.queues.insert(&mut lane.riders, queued);
                lane.shares += u64::from(queued.terms.qty);
            });
            let record = &mut self.store.orders[slot];
            (record.node, record.place) = (node, Place::Riding);
            self.display_changed |= rank.showing != Showing::Nothing;
        } else {
            self.set_aside_reserve(slot);
            if self.book.settings.allocation == Allocation::PriceSetter {
                self.store.detail_mut(slot).price_setter = self.sets_price(slot, rank);
            }
            self.link(slot, rank);
            self.enlist_taker(slot);
        }
        self.watch(slot);
    }

    fn sets_price(&self, slot: Slot, rank: Rank) -> bool {
        let (view, record) = (self.view(), &self.store.orders[slot]);
        let is_lit =
            |key| view.entries(record.side, key, Sieve::ALL).next().is_some_and(|first| first.lit);
        rank.showing == Showing::AtRank
            && record.qty >= self.book.settings.round_lot
            && !view.prices(record.side, rank.key, Sieve::ALL).any(is_lit)
    }

    /// Puts an order, less its reserve, on the ladder or in the dark queue.
    pub(super) fn link(&mut self, slot: Slot, rank: Rank) {
        let record = self.store.orders[slot];
        self.store.orders[slot].place = match rank.showing {
            Showing::AtRank => Place::Lit,
            Showing::TickBehind => Place::ShownBehind,
            Showing::Nothing => Place::Dark,
        };
        if rank.showing == Showing::AtRank {
            let (ladder, rung) = (&mut self.book.halves[record.side].ladder, rung_of(rank.key));
            self.store.ladders.append(ladder, &mut self.store.orders, slot, rank.key, rung);
        } else {
            let node = self.queue_in_dark(slot, record.stamp, self.terms(slot, rank));
            self.store.orders[slot].node = node;
        }
        self.report_display(EventKind::Shown, slot, record.qty);
    }

    pub(super) fn queue_in_dark(&mut self, slot: Slot, stamp: Stamp, terms: Terms) -> Handle {
        let record = &self.store.orders[slot];
        let queued = Queued { key: record.key, stamp, slot, terms };
        self.store.queues.insert(&mut self.book.halves[record.side].dark, queued)
    }

    fn terms(&self, slot: Slot, rank: Rank) -> Terms {
        let order = &self.store.detail(slot).order;
        let flag = |flag, set| if set { flag } else { 0 };
        let traits = flag(SHOWS | NEVER_CROSSED, rank.showing != Showing::Nothing)
            | flag(NEVER_GUARDED, !order.is_mppo())
            | flag(TRADES_NOW, order.trade_now);
        Terms::new(order.min_qty, self.store.orders[slot].qty, traits)
    }

    /// The reverse of [`link`](Self::link), for riders and held orders too.
    pub(super) fn unlink(&mut self, slot: Slot) {
        let record = self.store.orders[slot];
        self.report_display(EventKind::Unshown, slot, record.qty);
        let half = &mut self.book.halves[record.side];
        match record.place {
            Place::Lit => self.store.ladders.unlink(&mut half.ladder, &mut self.store.orders, slot),
            Place::Dark | Place::ShownBehind => {
                self.store.queues.remove(&mut half.dark, record.node)
            }
            Place::Riding => {
                self.store.lanes.update(self.store.detail(slot).lane, |lane| {
                    self.store.queues.remove(&mut lane.riders, record.node);
                    lane.shares -= u64::from(record.qty);
                });
            }
            Place::Held => {
                let timer = take(&mut self.store.detail_mut(slot).hold_timer);
                self.store.stop_timer(timer);
            }
            Place::Free | Place::Lifted | Place::Waiting => {}
        }
        self.store.orders[slot].place = Place::Lifted;
    }

    /// Takes an order off the book whole. It keeps its trigger.
    pub(super) fn unpost(&mut self, slot: Slot) {
        self.unlink(slot);
        if self.store.orders[slot].detail != NIL {
            self.fold_in_reserve(slot);
            self.dismiss_taker(slot);
            self.store.detail_mut(slot).price_setter = false;
        }
    }

    /// Takes `qty` off an order's open size, the reserve first, keeping its place.
    pub(super) fn shrink(&mut self, slot: Slot, qty: u32) {
        let from_reserve = qty.min(self.store.detail(slot).reserve);
        if from_reserve > 0 {
            self.shrink_reserve(slot, from_reserve);
        }
        if qty > from_reserve {
            self.report_display(EventKind::Unshown, slot, qty - from_reserve);
            self.shrink_unreserved(slot, qty - from_reserve);
        }
    }

    /// Takes `qty` off the part of an order that a taker met.
    pub(super) fn shrink_entry(&mut self, entry: &Entry, qty: u32) {
        if entry.is_reserve {
            return self.shrink_reserve(entry.slot, qty);
        }
        self.display_changed |= entry.shows();
        self.shrink_unreserved(entry.slot, qty);
        if self.store.detail(entry.slot).reserve > 0 {
            let refill = self.accepted(entry.slot);
            self.scratch.refills.push(refill);
        }
    }

    fn shrink_unreserved(&mut self, slot: Slot, by: u32) {
        let record = &mut self.store.orders[slot];
        record.qty -= by;
        let (qty, node, place) = (record.qty, record.node, record.place);
        if place == Place::Riding {
            let lane = self.store.detail(slot).lane;
            self.store.lanes[lane].shares -= u64::from(by);
        }
        if self.store.orders[slot].detail == NIL || qty + self.store.detail(slot).reserve == 0 {
            return;
        }
        // Rule 3301B(e): a minimum shrinks, for good, to the open size.
        let order = &mut self.store.detail_mut(slot).order;
        order.min_qty = order.min_qty.min(qty);
        let minimum = order.min_qty;
        if matches!(place, Place::Dark | Place::ShownBehind | Place::Riding) {
            self.store.queues.update(node, |queued| {
                queued.terms = Terms::new(minimum, qty, queued.terms.traits)
            });
        }
    }

    /// Notes that `qty` of an order entered or left the displayed book, if the order is on it.
    pub(super) fn report_display(&mut self, kind: EventKind, slot: Slot, qty: u32) {
        let rank = self.view().rank_of(slot);
        if rank.showing == Showing::Nothing {
            return;
        }
        let shown = rank.shown(self.book.settings.tick);
        self.display_changed |= shown > self.book.away[self.store.orders[slot].side];
        if self.settings.report_display
            && qty > 0
            && let Some(price) = price_of(shown)
        {
            let event = Event { price, leaves: 0, ..self.event(kind, slot, qty) };
            self.sink.event(event);
        }
    }

    pub(super) fn cancel(&mut self, slot: Slot, reason: Reason) {
        self.note(slot, Happening::Ending);
        let event = self.event(EventKind::Cancelled, slot, self.store.open_qty(slot));
        self.sink.event(Event { reason, leaves: 0, ..event });
        self.retire(slot);
    }

    pub(super) fn retire_if_done(&mut self, slot: Slot) {
        if self.store.open_qty(slot) == 0 {
            self.retire(slot);
        }
    }

    /// Frees an order's slot, id and everything that points to it.
    pub(crate) fn retire(&mut self, slot: Slot) {
        self.unpost(slot);
        if self.store.orders[slot].detail != NIL {
            self.drop_detail(slot);
        }
        self.store.release(slot);
    }

    pub(super) fn drop_detail(&mut self, slot: Slot) {
        self.unwatch(slot);
        self.unlist(slot);
        self.store.stop_timer(self.store.detail(slot).end_timer);
        let detail = take(&mut self.store.orders[slot].detail);
        self.store.details.remove(detail);
    }

    /// Makes an order that is off the book the last in order of acceptance.
    pub(super) fn accept_anew(&mut self, slot: Slot) {
        self.store.orders[slot].stamp.accepted = self.store.next_number();
        self.store.detail_mut(slot).anchored = false;
        self.unlist(slot);
        self.list(slot);
    }

    pub(super) fn list(&mut self, slot: Slot) {
        let older = std::mem::replace(&mut self.book.newest, slot);
        let detail = self.store.detail_mut(slot);
        (detail.older, detail.newer) = (older, NIL);
        if older != NIL {
            self.store.detail_mut(older).newer = slot;
        }
    }

    fn unlist(&mut self, slot: Slot) {
        let detail = self.store.detail(slot);
        let (older, newer) = (detail.older, detail.newer);
        if older != NIL {
            self.store.detail_mut(older).newer = newer;
        }
        match newer {
            NIL => self.book.newest = older,
            _ => self.store.detail_mut(newer).older = older,
        }
    }
}
