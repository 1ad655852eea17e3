//! Putting an order into the book's structures, changing its size there, and taking it out.

use std::hint::select_unpredictable;
use std::mem::take;

use super::Turn;
use crate::book::Unsettled;
use crate::book::detail::Detail;
use crate::book::items::Queued;
use crate::book::queue::Entry;
use crate::key::price_of;
use crate::rank::{Rank, Showing};
use crate::rules::standing::Standing;
use crate::rules::{minimum, pricing, pro_rata, reserve};
use crate::store::arena::{Handle, NIL};
use crate::store::record::{Place, Record, Slot, Stamp};
use crate::store::rung::rung_of;
use crate::{Event, EventKind, Happening, Reason};

impl Turn<'_> {
    /// Rests a lifted order at `rank`.
    #[inline(always)]
    pub(super) fn post(&mut self, slot: Slot, rank: Rank, stamp: Stamp, standing: Standing) {
        if !self.join_lane(slot, rank, stamp, standing) {
            self.post_alone(slot, rank, stamp, standing);
        }
    }

    #[inline(never)]
    fn post_alone(&mut self, slot: Slot, rank: Rank, stamp: Stamp, standing: Standing) {
        let (record, market) = (&self.store.orders[slot], &self.book.market);
        let shown = reserve::display_size(self.store.terms(slot), market).min(record.qty);
        let is_new_best =
            rank.showing == Showing::AtRank && rank.key > self.book.halves[record.side].ladder.best;
        let detail = self.store.detail_mut(slot);
        detail.price_setter = is_new_best && pro_rata::sets_price(shown, market);
        pricing::note_posting(&mut detail.terms, rank, market);
        self.place(slot, rank, stamp, standing, shown);
    }

    /// Gives an order a price of its own, with all but `unreserved` shares in reserve.
    #[inline]
    pub(super) fn place(
        &mut self,
        slot: Slot,
        rank: Rank,
        stamp: Stamp,
        standing: Standing,
        unreserved: u32,
    ) {
        let record = &mut self.store.orders[slot];
        (record.key, record.stamp) = (rank.key, stamp);
        if unreserved < record.qty {
            self.split(slot, rank, unreserved);
        } else {
            self.link(slot, rank.showing, standing);
        }
        self.enlist_taker(slot, Some(rank.key));
        self.watch_alone(slot, rank);
    }

    /// Puts a record on the ladder or in the dark queue, at its key and stamp.
    pub(super) fn link(&mut self, slot: Slot, showing: Showing, standing: Standing) {
        let Record { key, stamp, qty, side, .. } = self.store.orders[slot];
        let half = &mut self.book.halves[side];
        if showing == Showing::AtRank {
            self.store.orders[slot].place = Place::Lit;
            self.store.ladders.append(
                &mut half.ladder,
                &mut self.store.orders,
                slot,
                key,
                rung_of(key),
            );
        } else {
            let queued =
                Queued { key, stamp, slot, minimum: self.store.terms(slot).minimum, qty, standing };
            let node = self.store.queues.insert(&mut half.dark, queued);
            let place = if showing == Showing::Nothing { Place::Dark } else { Place::ShownBehind };
            let record = &mut self.store.orders[slot];
            (record.node, record.place) = (node, place);
            half.shown_behind += u32::from(place == Place::ShownBehind);
            (half.best_off_ladder, half.reach) =
                (half.best_off_ladder.max(key), half.reach.max(key));
        }
        if self.book.sizing.is_on {
            self.store.add_size(self.book, slot);
        }
        self.report_display(EventKind::Shown, slot, qty);
    }

    /// Takes a record out of whatever it is in.
    #[inline(never)]
    pub(super) fn unlink(&mut self, slot: Slot) {
        self.unlink_inline(slot);
        self.store.orders[slot].place = Place::Lifted;
    }

    #[inline(always)]
    fn unlink_inline(&mut self, slot: Slot) {
        let Record { place, key, qty, node, side, detail, .. } = self.store.orders[slot];
        if self.book.sizing.is_on | self.venue.settings.report_display {
            self.tell_of_leaving(slot, qty);
        }
        let (half, away) = (&mut self.book.halves[side], self.book.market.away[side]);
        let shown = match place {
            Place::InLane => self.leave_lane(side, detail, node),
            Place::Lit => {
                self.store.ladders.unlink(&mut half.ladder, &mut self.store.orders, slot);
                key
            }
            Place::Lifted => return,
            _ => return self.unlink_rarely(slot),
        };
        if shown > away {
            self.book.unsettled |= Unsettled::DISPLAY;
        }
    }

    #[inline(never)]
    fn tell_of_leaving(&mut self, slot: Slot, qty: u32) {
        let place = self.store.orders[slot].place;
        if self.book.sizing.is_on
            && matches!(place, Place::Lit | Place::Dark | Place::ShownBehind | Place::InLane)
        {
            self.store.remove_size(self.book, slot);
        }
        self.report_display(EventKind::Unshown, slot, qty);
    }

    #[inline(never)]
    fn unlink_rarely(&mut self, slot: Slot) {
        let Record { place, key, node, side, .. } = self.store.orders[slot];
        let half = &mut self.book.halves[side];
        match place {
            Place::Dark | Place::ShownBehind => {
                self.loose[side] |= key >= half.best_off_ladder;
                self.store.queues.remove(&mut half.dark, node);
                if place == Place::ShownBehind {
                    half.shown_behind -= 1;
                    self.book.unsettled |= Unsettled::DISPLAY;
                }
            }
            Place::Split => self.remove_parts(slot),
            Place::Held => {
                let timer = take(&mut self.store.detail_mut(slot).hold_timer);
                self.store.stop_timer(timer);
            }
            Place::Free | Place::Lifted | Place::Waiting | Place::Lit | Place::InLane => {}
        }
    }

    /// Takes an order off the book whole, and off the lists of those that are watched and that may take.
    pub(super) fn unpost(&mut self, slot: Slot) {
        self.forget(slot);
        self.unlink(slot);
    }

    #[inline(always)]
    fn forget(&mut self, slot: Slot) {
        let detail = self.store.detail(slot);
        if detail.taker | detail.trigger != NIL {
            self.dismiss_taker(slot);
            self.unwatch(slot);
        }
    }

    /// Takes `qty` off an order's open size, keeping its place.
    #[inline]
    pub(super) fn shrink(&mut self, slot: Slot, qty: u32) {
        if self.store.orders[slot].place == Place::Split {
            return self.shrink_parts(slot, qty);
        }
        self.report_display(EventKind::Unshown, slot, qty);
        self.resize(slot, qty);
    }

    /// Takes `qty` off the entry that a taker met, and returns its order.
    #[inline]
    pub(super) fn take_from(&mut self, entry: &Entry, qty: u32) -> Slot {
        let (order, side) = (self.store.order_of(entry.slot), self.store.orders[entry.slot].side);
        if entry.shows() && entry.key > self.book.market.away[side] {
            self.book.unsettled |= Unsettled::DISPLAY;
        }
        if order == entry.slot {
            self.resize(order, qty)
        } else {
            self.take_from_part(order, entry.slot, qty)
        }
        order
    }

    /// A record with nothing left stays as it was in its queue, since it is about to leave.
    #[inline]
    pub(super) fn resize(&mut self, slot: Slot, by: u32) {
        let record = &mut self.store.orders[slot];
        record.qty -= by;
        if record.qty > 0 && by > 0 {
            self.note_size(slot, by);
        }
    }

    fn note_size(&mut self, slot: Slot, lost: u32) {
        let Record { qty, node, place, detail, .. } = self.store.orders[slot];
        let detail = &mut self.store.details[detail];
        if detail.terms.minimum > 0 {
            minimum::shrink(&mut detail.terms, qty);
        }
        let minimum = detail.terms.minimum;
        match place {
            Place::InLane => self.store.lanes[detail.lane].shares -= u64::from(lost),
            Place::Dark | Place::ShownBehind | Place::Lit => {}
            _ => return,
        }
        if place != Place::Lit {
            self.store.queues.update(node, |queued| (queued.qty, queued.minimum) = (qty, minimum));
        }
        if self.book.sizing.is_on {
            self.store.remove_size(self.book, slot);
            self.store.add_size(self.book, slot);
        }
    }

    /// Notes that `qty` of a record entered or left the displayed book, if the record is on it.
    #[inline(always)]
    pub(super) fn report_display(&mut self, kind: EventKind, slot: Slot, qty: u32) {
        let Record { place, key, side, .. } = self.store.orders[slot];
        let best = match place {
            Place::Lit | Place::ShownBehind => key,
            Place::InLane if self.store.terms(slot).class().is_displayed() => {
                self.store.groups[self.store.detail(slot).group].best.min(key)
            }
            _ => return,
        };
        if best > self.book.market.away[side] {
            self.book.unsettled |= Unsettled::DISPLAY;
        }
        if self.venue.settings.report_display && qty > 0 {
            self.publish(kind, slot, qty);
        }
    }

    fn publish(&mut self, kind: EventKind, slot: Slot, qty: u32) {
        if let Some(price) = price_of(self.view().rank_of(slot).shown(self.book.market.tick())) {
            let flags = if kind == EventKind::Unshown { self.part_flag(slot) } else { 0 };
            self.sink.event(Event { price, leaves: 0, flags, ..self.event(kind, slot, qty) });
        }
    }

    pub(super) fn cancel(&mut self, slot: Slot, reason: Reason) {
        self.note(slot, Happening::Ending);
        let event = self.event(EventKind::Cancelled, slot, self.store.orders[slot].qty);
        self.sink.event(Event { reason, leaves: 0, ..event });
        self.retire(slot);
    }

    #[inline]
    pub(super) fn retire_if_done(&mut self, slot: Slot) {
        if self.store.orders[slot].qty == 0 {
            self.retire(slot);
        }
    }

    /// Frees an order's slot, id and everything that points to it.
    #[inline(never)]
    pub(super) fn retire(&mut self, slot: Slot) {
        if self.store.orders[slot].detail != NIL {
            self.forget(slot);
        }
        self.unlink_inline(slot);
        self.drop_detail(slot);
        self.store.release(slot, &mut self.book.firms);
    }

    #[inline(always)]
    pub(super) fn drop_detail(&mut self, slot: Slot) {
        if let detail @ 1.. = take(&mut self.store.orders[slot].detail) {
            let timer = self.store.details[detail].end_timer;
            self.unlist(detail);
            self.store.details.remove(detail);
            self.store.stop_timer(timer);
        }
    }

    /// Makes an order that is off the book the last in order of acceptance.
    pub(super) fn accept_anew(&mut self, slot: Slot) {
        self.store.orders[slot].stamp = Stamp::arrival(self.store.next_number());
        let handle = self.store.orders[slot].detail;
        self.unlist(handle);
        let older = self.list(handle);
        let detail = &mut self.store.details[handle];
        (detail.older, detail.newer, detail.listed_late) = (older, NIL, false);
    }

    #[inline(always)]
    pub(super) fn add_detail(&mut self, detail: Detail) -> Handle {
        let handle = self.store.details.claim();
        self.store.details[handle] = Detail { older: self.list(handle), ..detail };
        handle
    }

    /// Makes a detail the newest, and returns the one that it must link to.
    #[inline(always)]
    fn list(&mut self, detail: Handle) -> Handle {
        let older = std::mem::replace(&mut self.book.newest, detail);
        self.store.details[older].newer = detail;
        older
    }

    #[inline(always)]
    fn unlist(&mut self, detail: Handle) {
        let details = &mut self.store.details;
        let (older, newer) = (details[detail].older, details[detail].newer);
        (details[older].newer, details[newer].older) = (newer, older);
        self.book.newest = select_unpredictable(newer == NIL, older, self.book.newest);
    }
}
