//! A taker's trades. With a minimum they are planned before any is made, since it may forbid them all.

use super::Turn;
use super::pass_over::{Bid, Sweep};
use crate::book::Unsettled;
use crate::book::queue::Entry;
use crate::book::sizes::TOO_MANY_READS;
use crate::key::Key;
use crate::rules::pro_rata;
use crate::rules::standing::{self, Meeting};
use crate::rules::taking::Demand;
use crate::store::record::{Place, Slot, Stamp};
use crate::{Allocation, Event, EventKind, FirmId, Happening, Price, Reason, SelfMatch};

#[derive(Clone, Copy)]
pub(super) struct Taker {
    pub(super) bid: Bid,
    pub(super) demand: Demand,
    /// Its open size when it began.
    pub(super) qty: u32,
    pub(super) collar: Key,
    firm: FirmId,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub(super) maker: Entry,
    /// The price of a trade, as the taker sees it.
    pub(super) price: Key,
    pub(super) qty: u32,
    pub(super) meeting: Meeting,
}

impl Step {
    /// Takes from `left` what the taker loses by it: everything, if it is cancelled.
    #[inline(always)]
    pub(super) fn new(maker: Entry, price: Key, meeting: Meeting, left: &mut u32) -> Step {
        let qty = maker.qty.min(*left);
        *left -= match meeting {
            Meeting::Fill | Meeting::SelfMatch(SelfMatch::Decrement) => qty,
            Meeting::StepAside | Meeting::SelfMatch(SelfMatch::CancelOldest) => 0,
            Meeting::BeyondCollar | Meeting::SelfMatch(SelfMatch::CancelNewest) => *left,
        };
        Step { maker, price, qty, meeting }
    }
}

pub(super) struct Plan {
    pub(super) steps: Vec<Step>,
    /// What the taker will have left.
    pub(super) left: u32,
    /// No fill so far will end the status of the price setters at worse prices.
    pub(super) has_setter: bool,
}

impl Turn<'_> {
    #[inline(always)]
    pub(super) fn taker(&self, slot: Slot, demand: Demand, before: Stamp) -> Taker {
        let record = &self.store.orders[slot];
        Taker {
            bid: Bid {
                slot,
                side: record.side,
                reach: demand.reach,
                wanted: demand.wanted,
                before,
            },
            demand,
            qty: record.qty,
            collar: self.store.detail(slot).collar,
            firm: record.firm,
        }
    }

    /// Returns whether anything came of it.
    #[inline(never)]
    pub(super) fn take(&mut self, taker: &Taker) -> bool {
        self.note_pass_overs(taker);
        if taker.demand.minimum > 0 || self.book.market.settings.allocation != Allocation::PriceTime
        {
            return self.take_by_plan(taker);
        }
        let (mut sweep, mut left, mut acted) = (Sweep::new(taker.bid), taker.qty, false);
        while left > 0
            && let Some((maker, price)) = self.next_maker(&mut sweep, left)
        {
            let step = Step::new(maker, price, self.meeting(taker, &maker, price), &mut left);
            self.carry_out(taker.bid.slot, &step, false);
            acted = true;
        }
        acted
    }

    #[inline(never)]
    fn take_by_plan(&mut self, taker: &Taker) -> bool {
        let (slot, minimum) = (taker.bid.slot, taker.demand.minimum);
        let mut plan = Plan {
            steps: std::mem::take(&mut self.scratch.steps),
            left: taker.qty,
            has_setter: true,
        };
        let is_hopeless = || self.most_available(taker.bid, taker.qty) < minimum.into();
        let mut wants_sizes =
            minimum > 0 && self.book.sizing.is_on && !self.is_explained(slot) && is_hopeless();
        if wants_sizes {
            // The index has shown that no plan would do.
        } else if self.book.market.settings.allocation == Allocation::PriceTime {
            self.plan_in_time_order(taker, &mut Sweep::new(taker.bid), &mut plan);
        } else {
            self.plan_shares(taker, &mut plan);
        }
        let fills = plan.steps.iter().filter(|step| step.meeting == Meeting::Fill);
        let available = fills.map(|step| step.qty).sum();
        if available < minimum {
            self.note(slot, Happening::MinimumUnmet { available, minimum });
            wants_sizes |= plan.steps.len() > TOO_MANY_READS;
            plan.steps.clear();
        }
        let acted = !plan.steps.is_empty();
        for step in plan.steps.drain(..) {
            // Cancelling an order for a self-match also removed its other parts.
            if self.store.orders[step.maker.slot].place != Place::Free {
                self.carry_out(slot, &step, false);
            }
        }
        if wants_sizes {
            self.store.use_sizes(self.book, &mut self.scratch.slots);
        }
        self.scratch.steps = plan.steps;
        acted
    }

    pub(super) fn plan_in_time_order(&self, taker: &Taker, sweep: &mut Sweep, plan: &mut Plan) {
        while plan.left > 0
            && let Some((maker, price)) = self.next_maker(sweep, plan.left)
        {
            plan.steps.push(Step::new(
                maker,
                price,
                self.meeting(taker, &maker, price),
                &mut plan.left,
            ));
        }
    }

    #[inline(always)]
    pub(super) fn meeting(&self, taker: &Taker, maker: &Entry, price: Key) -> Meeting {
        let (terms, demand) = (|| self.store.terms(maker.slot), (taker.bid.side, &taker.demand));
        let is_smaller = taker.qty > maker.qty;
        if !maker.shows()
            && standing::steps_aside(terms, demand, -maker.key, is_smaller, &self.book.market)
        {
            Meeting::StepAside
        } else if price > taker.collar {
            Meeting::BeyondCollar
        } else {
            let own = taker
                .demand
                .self_match
                .filter(|_| self.store.orders[maker.slot].firm == taker.firm);
            own.map_or(Meeting::Fill, Meeting::SelfMatch)
        }
    }

    /// `was_invited` if the taker is resting, and the maker has just posted at its price.
    pub(super) fn carry_out(&mut self, taker: Slot, step: &Step, was_invited: bool) {
        match step.meeting {
            Meeting::Fill => self.trade(taker, step, was_invited),
            Meeting::StepAside => self.step_aside(step.maker.slot, taker),
            Meeting::BeyondCollar => self.cancel(taker, Reason::Collar),
            Meeting::SelfMatch(SelfMatch::CancelNewest) => self.cancel(taker, Reason::SelfMatch),
            Meeting::SelfMatch(SelfMatch::CancelOldest) => {
                self.cancel(self.store.order_of(step.maker.slot), Reason::SelfMatch);
            }
            Meeting::SelfMatch(SelfMatch::Decrement) => self.decrement(taker, step),
        }
    }

    #[inline(always)]
    fn trade(
        &mut self,
        taker: Slot,
        &Step { ref maker, price, qty, .. }: &Step,
        was_invited: bool,
    ) {
        let part_flag = self.part_flag(maker.slot);
        self.note_trade([taker, self.store.order_of(maker.slot)], was_invited);
        let order = self.take_from(maker, qty);
        self.shrink(taker, qty);
        if self.book.market.settings.allocation == Allocation::PriceSetter {
            self.displace_setters([taker, order]);
        }
        let parties = [self.store.terms(taker), self.store.terms(order)];
        let flag = |flag, set| if set { flag } else { 0 };
        let event = Event {
            contra: self.store.orders[order].id,
            price: Price(price.abs()),
            flags: part_flag
                | flag(Event::MAKER_SHOWN, maker.shows())
                | flag(Event::MAKER_DONE, self.store.orders[order].qty == 0)
                | flag(
                    Event::AT_MIDPOINT,
                    standing::is_at_midpoint(parties, price, &self.book.market),
                ),
            ..self.event(EventKind::Trade, taker, qty)
        };
        self.sink.event(event);
        self.retire_if_done(order);
        self.retire_if_done(taker);
    }

    pub(super) fn displaces_setters(&self, slot: Slot) -> bool {
        self.store.detail(slot).price_setter
            && self.store.orders[slot].place != Place::Lifted
            && pro_rata::setter_displaces(&self.book.market)
    }

    /// The price setters stamped before one that trades are all at worse prices.
    fn displace_setters(&mut self, parties: [Slot; 2]) {
        for slot in parties {
            if self.displaces_setters(slot) {
                let record = &self.store.orders[slot];
                let since = &mut self.book.setters_since[record.side];
                *since = record.stamp.max(*since);
            }
        }
    }

    #[inline(never)]
    fn decrement(&mut self, taker: Slot, &Step { ref maker, qty, .. }: &Step) {
        self.report_display(EventKind::Unshown, maker.slot, qty);
        let order = self.take_from(maker, qty);
        self.shrink(taker, qty);
        for slot in [order, taker] {
            let event = self.event(EventKind::Cancelled, slot, qty);
            self.sink.event(Event { reason: Reason::SelfMatch, ..event });
            self.retire_if_done(slot);
        }
    }

    /// The order leaves the book, and re-enters as a new one in the next round.
    #[inline(never)]
    fn step_aside(&mut self, slot: Slot, taker: Slot) {
        self.note_stepped_aside(slot, taker);
        self.unpost(slot);
        self.accept_anew(slot);
        self.scratch.stepped_aside.push(slot);
        self.book.unsettled |= Unsettled::PENDING;
    }

    /// For the plain path, which has reached a record that has a detail. Returns its event's flags.
    pub(crate) fn fill_detailed(&mut self, slot: Slot, qty: u32) -> u8 {
        let (flags, entry) = (self.part_flag(slot), self.view().entry_of(slot));
        let order = self.take_from(&entry, qty);
        if self.store.orders[order].qty > 0 {
            return flags;
        }
        self.retire(order);
        self.tidy();
        flags | Event::MAKER_DONE
    }
}
