//! What can be done to an order's place on the book.
//!
//! An order is *lifted* when it has been [accepted](Book::accept) or [removed](Book::remove). From
//! there it is inserted, held, made to wait or retired.

use super::detail::Roll;
use super::items::Timer;
use super::record::{Marks, Place};
use super::stamp::{Slot, Stamp};
use super::state::{Book, Unsettled};
use crate::containers::arena::Handle;
use crate::key::Key;
use crate::rank::{Rank, Showing};
use crate::rules::pricing::{self, Priced};
use crate::rules::{Standing, Terms, collar, pro_rata, reserve};
use crate::{Command, EventKind, Side, Time};

impl Book<'_> {
    /// Rests a lifted order, at `rank`. `terms` are its own, as they were before it took anything.
    #[inline(always)]
    pub(crate) fn insert(&mut self, slot: Slot, terms: &Terms, rank: Rank, stamp: Stamp) {
        debug_assert_eq!(self.view().record(slot).place, Place::Lifted);
        if !(self.moves_with_others(slot, terms) && self.join_queue(slot, terms, rank, stamp)) {
            return self.insert_alone(slot, rank, stamp);
        }
        self.note_if_locking(terms.side, terms.standing, rank.key);
        if terms.limit > self.view().detail(slot).collar {
            self.watch_collar(slot);
        }
        self.file_if_filing(slot);
        if terms.discretion.is_some() {
            self.list_ranges(slot);
        }
    }

    /// For an order in a peg queue that has taken all that it may on entering at `key`.
    #[inline(always)]
    pub(crate) fn note_if_locking(&mut self, side: Side, standing: Standing, key: Key) {
        if key.reaches(self.view().best(side.opposite()))
            && standing.contains(Standing::TAKES_WHEN_FREED)
        {
            self.set_passed_over(true);
        }
    }

    #[inline(always)]
    pub(crate) fn set_passed_over(&mut self, may_have: bool) {
        self.state.has_passed_over = may_have;
    }

    /// A displayed peg moves alone if each move is reported, may set a price or refills a reserve.
    #[inline(always)]
    fn moves_with_others(&self, slot: Slot, terms: &Terms) -> bool {
        let settings = &self.venue.settings;
        let each_move_matters = || {
            settings.report_display
                || pro_rata::rewards_setting(&self.state.market)
                || terms.display_qty > 0
        };
        terms.follows()
            && !terms.awaits_reference()
            && !(terms.class().is_displayed() && each_move_matters())
            && settings.explain.is_none_or(|id| id != self.view().record(slot).id)
    }

    #[inline(never)]
    fn insert_alone(&mut self, slot: Slot, rank: Rank, stamp: Stamp) {
        let (record, market) = (&mut self.arenas.records[slot], &self.state.market);
        let terms = &mut self.arenas.details[record.detail].terms;
        let shown = reserve::display_size(terms, market).min(record.qty);
        let is_new_best =
            rank.showing == Showing::AtRank && rank.key > self.state.halves[terms.side].ladder.best;
        record.marks.set(Marks::SET_PRICE, is_new_best && pro_rata::sets_price(shown, market));
        pricing::note_posting(terms, rank, market);
        self.place(slot, rank, stamp, shown);
    }

    /// Gives an order a price of its own, with all but `shown` shares in reserve.
    #[inline(always)]
    fn place(&mut self, slot: Slot, rank: Rank, stamp: Stamp, shown: u32) {
        let record = &mut self.arenas.records[slot];
        (record.key, record.stamp) = (rank.key, stamp);
        if shown < record.qty {
            self.split(slot, rank.showing, shown);
        } else {
            self.link(slot, rank.showing, self.view().terms(slot).standing);
        }
        self.list_if_it_may_take(slot, rank.key);
        self.start_watching(slot, rank);
    }

    #[inline(always)]
    fn start_watching(&mut self, slot: Slot, rank: Rank) {
        if self.watch_alone(slot, rank) {
            let is_displayed = self.view().terms(slot).class().is_displayed();
            self.state.unsettle(if is_displayed { Unsettled::SHOWN } else { Unsettled::UNSHOWN });
        }
    }

    /// Makes an order plain if it has just posted where the plain path could have put it.
    #[inline(always)]
    pub(crate) fn simplify(&mut self, slot: Slot) {
        let (record, detail) = (self.view().record(slot), self.view().detail(slot));
        if record.place == Place::Lit
            && Command::rests_plainly(record.style)
            && record.key == detail.terms.limit
            && detail.ranges[0].is_nil()
            && !record.marks.contains(Marks::FILED)
        {
            self.drop_detail(slot);
        }
    }

    /// An order shown behind its rank goes on showing the same price, and now ranks there too.
    pub(crate) fn drop_to_shown(&mut self, slot: Slot, old: Rank, epoch: u64) -> Key {
        let (view, market) = (self.view(), &self.state.market);
        let shown = match reserve::keeps_remainder(market) {
            true => reserve::display_size(view.terms(slot), market),
            false => view.unreserved_qty(slot),
        };
        let (key, stamp) = (old.shown(market.tick()), Stamp { epoch, ..view.record(slot).stamp });
        self.remove(slot);
        self.place(slot, Rank::lit(key), stamp, shown);
        key
    }

    /// Lifts an order from wherever it is.
    #[inline(never)]
    pub(crate) fn remove(&mut self, slot: Slot) {
        self.take_out(slot);
        let record = &mut self.arenas.records[slot];
        (record.place, record.marks) = (Place::Lifted, Marks::empty());
    }

    /// Ends an order's life.
    #[inline(never)]
    pub(crate) fn retire(&mut self, slot: Slot) {
        self.take_out(slot);
        self.free(slot);
    }

    #[inline(always)]
    fn take_out(&mut self, slot: Slot) {
        let (record, detail) = (self.view().record(slot), self.view().detail(slot));
        let (place, within, is_watched) = (record.place, record.within, !detail.trigger.is_nil());
        debug_assert!(place != Place::Free && self.view().order_of(slot) == slot);
        if !detail.ranges[0].is_nil() {
            self.unlist_ranges(slot);
        }
        if is_watched {
            self.unwatch(slot);
        }
        match place {
            Place::Lit | Place::Pegged | Place::Dark | Place::ShownBehind => self.unlink(slot),
            Place::Split => self.remove_parts(slot),
            Place::Held => self.arenas.stop_timer(Handle::from_number(within)),
            Place::Free | Place::Lifted | Place::Waiting => {}
        }
    }

    /// Keeps an order that has no price off the book, `until` it is cancelled.
    pub(crate) fn hold(&mut self, slot: Slot, until: Time) {
        self.remove(slot);
        let timer =
            self.arenas.start_timer(Timer { due: until, symbol: self.symbol, slot, group: None });
        let record = &mut self.arenas.records[slot];
        (record.place, record.within) = (Place::Held, timer.number());
        self.start_watching(slot, Rank::NONE);
    }

    /// Keeps an order off the book until it is activated.
    pub(crate) fn wait(&mut self, slot: Slot) {
        let is_time = self.venue.calendar.can_start(self.view().terms(slot));
        self.remove(slot);
        self.arenas.records[slot].place = Place::Waiting;
        self.move_to_roll(slot, if is_time { Roll::Resumption } else { Roll::Time });
    }

    /// Takes `qty` off an order's open size, keeping its place. One with nothing left must be retired.
    #[inline(always)]
    pub(crate) fn shrink(&mut self, slot: Slot, qty: u32) {
        if self.view().record(slot).place == Place::Split {
            return self.shrink_parts(slot, qty);
        }
        self.report(EventKind::Unshown, slot, qty);
        self.resize(slot, qty);
    }

    /// The same for the record that a taker met, and returns its order. A trade's own event reports
    /// what left the display.
    #[inline(always)]
    pub(crate) fn take_from(&mut self, entry: Slot, qty: u32, is_trade: bool) -> Slot {
        let order = self.view().order_of(entry);
        if !is_trade {
            self.report(EventKind::Unshown, entry, qty);
        }
        if order == entry {
            self.resize(order, qty);
        } else {
            self.arenas.records[order].qty -= qty;
            self.shrink_part(order, entry, qty);
        }
        order
    }

    /// If an order that trades set its price, the setters at worse prices lose their status. They are
    /// those stamped before it, or before `also`.
    #[inline]
    pub(crate) fn displace_setters(&mut self, slot: Slot, also: Stamp) {
        let record = &self.arenas.records[slot];
        if record.marks.contains(Marks::SET_PRICE) {
            let since = &mut self.state.setters_since[record.side()];
            *since = record.stamp.max(also).max(*since);
        }
    }

    #[inline(always)]
    pub(crate) fn note_pricing(&mut self, slot: Slot, priced: Option<Priced>) {
        pricing::note_pricing(&mut self.arenas.detail_mut(slot).terms, priced);
    }

    /// Sets an order's collar from the NBBO, or leaves it to the first offer that appears.
    pub(crate) fn set_collar(&mut self, slot: Slot) -> Key {
        let detail = self.arenas.detail_mut(slot);
        let collar = collar::on_arrival(&detail.terms, &self.state.market);
        detail.collar = collar.unwrap_or(Key::UNBOUNDED);
        let roll = Roll::for_collar(collar, detail.terms.side);
        self.move_to_roll(slot, roll);
        collar.unwrap_or(Key::UNBOUNDED)
    }

    /// Ends a turn: frees what is unused, and tells the plain path how far it may go.
    #[inline(always)]
    pub(crate) fn seal(&mut self) {
        self.tighten();
        if self.state.unsettled.contains(Unsettled::GROUPS) {
            self.close_unused_groups();
        }
        self.state.set_thresholds(self.venue.settings.explain.is_some());
        self.state.unsettled &= Unsettled::ROUND;
    }
}
