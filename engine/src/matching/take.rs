//! A taker's trades, planned and made a step at a time, so that the next search does not pass what has
//! traded. With a minimum, which may forbid them all, every step is planned first.

use super::meeting::{Meeting, Taker};
use super::pass_over::{Walk, most_available};
use super::turn::Turn;
use crate::book::{Place, Slot, Stamp, Unsettled};
use crate::key::Key;
use crate::rules::pro_rata;
use crate::rules::standing::{self, Outcome};
use crate::{Event, EventKind, Happening, Reason, SelfMatch};

impl Turn<'_> {
    /// Says whether anything came of it.
    #[inline(never)]
    pub(super) fn take(&mut self, taker: &Taker) -> bool {
        if let Some(id) = self.explained() {
            self.send_pass_overs(taker, id);
        }
        let (slot, minimum) = (taker.bid.slot, taker.demand.minimum);
        if minimum > 0
            && !self.is_explained(slot)
            && most_available(self.view(), taker.bid, taker.qty) < minimum.into()
        {
            self.book.keep_filing();
            return false;
        }
        let (mut walk, mut has_met) = (Walk::new(taker.bid, self.horizon), false);
        (self.scratch.plan.left, self.scratch.plan.setters_stand) = (taker.qty, true);
        while self.scratch.plan.left > 0 {
            let (view, plan) = (self.book.view(), &mut self.scratch.plan);
            plan.meetings.clear();
            plan.longest = (0, Key::ABSENT);
            let mut is_more = true;
            while is_more && plan.left > 0 && (minimum > 0 || plan.meetings.is_empty()) {
                is_more = plan.extend(view, taker, &mut walk);
            }
            if minimum == 0 || self.meets_minimum(slot, minimum) {
                has_met |= self.carry_out_plan(slot);
            }
            let (read, key) = self.scratch.plan.longest;
            if self.view().is_long_read(read) {
                self.book.file_level(taker.bid.side.opposite(), key, &mut self.scratch.slots);
            }
            if !is_more {
                break;
            }
        }
        has_met
    }

    /// Says whether there was anything in it.
    #[inline(always)]
    fn carry_out_plan(&mut self, taker: Slot) -> bool {
        for index in 0..self.scratch.plan.meetings.len() {
            let meeting = self.scratch.plan.meetings[index];
            // Cancelling an order for a self-match also removed its other parts.
            if self.view().record(meeting.maker.slot).place != Place::Free {
                self.carry_out(taker, &meeting, false);
            }
        }
        !self.scratch.plan.meetings.is_empty()
    }

    /// Whether the plan's fills do.
    #[inline(never)]
    fn meets_minimum(&mut self, slot: Slot, minimum: u32) -> bool {
        let meetings = &self.scratch.plan.meetings;
        let available =
            meetings.iter().filter(|it| it.outcome == Outcome::Fill).map(|it| it.qty).sum();
        if available < minimum {
            if self.view().is_long_read(meetings.len()) {
                self.book.file_book(&mut self.scratch.slots);
            }
            self.note(slot, Happening::MinimumUnmet { available, minimum });
        }
        available >= minimum
    }

    /// `was_invited` if the taker is resting, and the maker has just posted at its price.
    #[inline(never)]
    pub(super) fn carry_out(&mut self, taker: Slot, meeting: &Meeting, was_invited: bool) {
        let maker = meeting.maker.slot;
        match meeting.outcome {
            Outcome::Fill => self.trade(taker, meeting, was_invited),
            Outcome::StepAside => self.step_aside(maker, taker),
            Outcome::BeyondCollar => self.cancel(taker, Reason::Collar),
            Outcome::SelfMatch(SelfMatch::CancelNewest) => self.cancel(taker, Reason::SelfMatch),
            Outcome::SelfMatch(SelfMatch::CancelOldest) => {
                self.cancel(self.view().order_of(maker), Reason::SelfMatch)
            }
            Outcome::SelfMatch(SelfMatch::Decrement) => self.decrement(taker, maker, meeting.qty),
        }
    }

    #[inline(always)]
    fn trade(
        &mut self,
        taker: Slot,
        &Meeting { ref maker, price, qty, .. }: &Meeting,
        was_invited: bool,
    ) {
        if self.explained().is_some() {
            for party in [taker, self.view().order_of(maker.slot)] {
                self.note(party, Happening::Trading { trade_now: was_invited });
            }
        }
        let spares_older_part = self.view().has_older_part(maker.slot);
        let order = self.take_from(maker.slot, qty, true);
        self.book.shrink(taker, qty);
        let (view, market) = (self.view(), self.market());
        let (resting, left) = (view.record(order), view.record(taker).qty);
        let is_at_midpoint =
            standing::is_at_midpoint([view.terms(taker), view.terms(order)], price, market);
        let flag = |flag, is_set| u8::from(is_set) * flag;
        let flags = flag(Event::SPARES_OLDER_PART, spares_older_part)
            | flag(Event::MAKER_SHOWN, maker.shows())
            | flag(Event::MAKER_DONE, resting.qty == 0)
            | flag(Event::AT_MIDPOINT, is_at_midpoint);
        let part = if maker.shows() && self.book.venue.settings.report_display {
            maker.slot.number()
        } else {
            0
        };
        let event = Event {
            contra: resting.id,
            price: price.price(),
            flags,
            part,
            ..self.book.event(EventKind::Trade, taker, qty)
        };
        if pro_rata::setter_displaces(market) {
            // While an order awaits its refill, one that re-enters after it may set a worse price.
            let awaits_refill = !maker.shows()
                && self.horizon != Stamp::LAST
                && pro_rata::reserve_displaces_later_setters(market);
            self.book.displace_setters(taker, Stamp::FIRST);
            self.book
                .displace_setters(order, if awaits_refill { self.horizon } else { Stamp::FIRST });
        }
        self.book.sink.event(event);
        if event.maker_is_done() {
            self.book.retire(order);
        }
        if left == 0 {
            self.book.retire(taker);
        }
    }

    /// Returns the order, whose reserve may be due to show another part.
    #[inline(always)]
    fn take_from(&mut self, entry: Slot, qty: u32, is_trade: bool) -> Slot {
        let order = self.book.take_from(entry, qty, is_trade);
        if order != entry && !self.view().detail(order).reserve.is_nil() {
            self.scratch.refills.push(self.book.view().candidate(order));
            self.book.unsettle(Unsettled::PENDING);
        }
        order
    }

    #[inline(never)]
    fn decrement(&mut self, taker: Slot, entry: Slot, qty: u32) {
        let order = self.take_from(entry, qty, false);
        self.book.shrink(taker, qty);
        for slot in [order, taker] {
            let event = self.book.event(EventKind::Cancelled, slot, qty);
            self.book.sink.event(Event { reason: Reason::SelfMatch, ..event });
            if event.leaves == 0 {
                self.book.retire(slot);
            }
        }
    }

    /// The order leaves the book, and re-enters as a new one in the next round.
    #[inline(never)]
    fn step_aside(&mut self, slot: Slot, by: Slot) {
        let [maker, taker] = [slot, by].map(|slot| self.view().record(slot).id);
        [slot, by]
            .into_iter()
            .for_each(|party| self.note(party, Happening::SteppedAside { taker, maker }));
        self.book.remove(slot);
        self.book.accept_anew(slot);
        self.scratch.stepped_aside.push(slot);
        self.book.unsettle(Unsettled::PENDING);
    }

    #[inline(never)]
    pub(super) fn cancel(&mut self, slot: Slot, reason: Reason) {
        self.note(slot, Happening::Ending);
        let event = self.book.event(EventKind::Cancelled, slot, self.view().record(slot).qty);
        self.book.sink.event(Event { reason, leaves: 0, ..event });
        self.book.retire(slot);
    }
}
