//! What the clock and halts do to a book: expiry, waiting and activation.

use std::mem::take;

use super::Turn;
use crate::book::Unsettled;
use crate::key::{SIDES, UNBOUNDED};
use crate::rules::{Terms, time_in_force};
use crate::store::arena::NIL;
use crate::store::record::{Place, Record, Slot};
use crate::{Happening, Reason};

/// Why something may fall due.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bell {
    Timer,
    /// An open, or the market's close.
    Hours,
    SystemClose,
}

impl Turn<'_> {
    #[inline(always)]
    pub(super) fn can_start(&self, terms: &Terms) -> bool {
        !self.book.halted && self.venue.calendar.can_start(terms)
    }

    /// Lets an order that is off the book and last in order of acceptance arrive, now or when its time comes.
    pub(super) fn start_or_wait(&mut self, slot: Slot) {
        let terms = *self.store.terms(slot);
        if !self.can_start(&terms) {
            self.wait(slot);
            return self.settle();
        }
        self.measure_nbbo();
        match self.check_price(&terms) {
            Ok(()) => self.arrive(slot),
            Err(reason) => {
                self.cancel(slot, reason);
                self.settle();
            }
        }
    }

    #[inline(never)]
    pub(super) fn wait(&mut self, slot: Slot) {
        self.unpost(slot);
        self.store.orders[slot].place = Place::Waiting;
        self.note(slot, Happening::Waiting);
    }

    pub(crate) fn halt(&mut self) {
        self.book.halted = true;
        self.measure_if_explaining();
        self.pick_detailed(|this, slot| {
            time_in_force::is_cancelled_by_halt(this.store.terms(slot), &this.book.market)
        });
        self.for_each_picked(|this, slot| this.cancel(slot, Reason::Halt));
        self.settle();
    }

    pub(crate) fn resume(&mut self) {
        if take(&mut self.book.halted) {
            self.settle_for(Unsettled::MARKET);
            self.activate();
        }
    }

    /// Carries out what falls due now for this symbol.
    pub(crate) fn fall_due(&mut self, bell: Bell) {
        let has_ended = |this: &Self, slot| {
            let detail = this.store.detail(slot);
            this.venue.calendar.has_ended(&detail.terms, detail.ends, this.venue.now)
        };
        self.pick_timers();
        if bell != Bell::Timer {
            self.pick_detailed(has_ended);
        }
        if bell == Bell::SystemClose {
            self.pick_plain(|_| true);
        }
        self.measure_if_explaining();
        self.for_each_picked(|this, slot| {
            this.cancel(
                slot,
                if has_ended(this, slot) { Reason::Expired } else { Reason::NoPrice },
            );
        });
        if bell == Bell::Timer {
            return self.settle();
        }
        self.pick_detailed(|this, slot| {
            this.store.orders[slot].place != Place::Waiting
                && !this.venue.calendar.is_within_hours(this.store.terms(slot))
        });
        self.for_each_picked(Self::wait);
        if bell == Bell::SystemClose && crate::rules::sweep::lapses(&self.book.market) {
            self.pick_detailed(|this, slot| this.store.orders[slot].place == Place::Waiting);
            self.for_each_picked(Self::end_sweep);
        }
        self.enforce_bands();
        self.settle();
        self.activate();
    }

    fn pick_timers(&mut self) {
        let mut next = self.store.schedule.first();
        while let Some(node) = next {
            let timer = self.store.timers[node];
            if timer.due > self.venue.now || timer.symbol != self.symbol {
                break;
            }
            next = self.store.timers.next(node);
            let (mut picked, view) = (take(&mut self.scratch.picked), self.view());
            if timer.slot != NIL {
                picked.push(self.accepted(timer.slot));
            } else {
                let lanes = self.store.lanes.iter(self.store.groups[timer.group].lanes);
                let orders = lanes.flat_map(|lane| view.lane_orders(&self.store.lanes[lane]));
                picked.extend(orders.map(|slot| self.accepted(slot)));
                self.store.groups[timer.group].hold_timer = NIL;
                self.store.stop_timer(node);
            }
            self.scratch.picked = picked;
        }
    }

    fn activate(&mut self) {
        self.pick_detailed(|this, slot| {
            this.store.orders[slot].place == Place::Waiting
                && this.can_start(this.store.terms(slot))
        });
        self.for_each_picked(|this, slot| {
            this.store.orders[slot].place = Place::Lifted;
            this.accept_anew(slot);
            this.start_or_wait(slot);
        });
    }

    pub(super) fn pick_detailed(&mut self, wanted: impl Fn(&Self, Slot) -> bool) {
        let mut picked = take(&mut self.scratch.picked);
        picked.extend(
            self.view()
                .detailed()
                .filter(|&slot| wanted(self, slot))
                .map(|slot| self.accepted(slot)),
        );
        self.scratch.picked = picked;
    }

    pub(super) fn pick_plain(&mut self, wanted: impl Fn(&Record) -> bool) {
        let mut picked = take(&mut self.scratch.picked);
        let is_wanted = |&slot: &Slot| {
            self.store.orders[slot].detail == NIL && wanted(&self.store.orders[slot])
        };
        for side in SIDES {
            picked.extend(
                self.view()
                    .lit_from(side, UNBOUNDED)
                    .filter(is_wanted)
                    .map(|slot| self.accepted(slot)),
            );
        }
        self.scratch.picked = picked;
    }

    /// Acts on the picked orders in order of acceptance, once each.
    pub(super) fn for_each_picked(&mut self, mut act: impl FnMut(&mut Self, Slot)) {
        let mut picked = take(&mut self.scratch.picked);
        picked.sort_unstable();
        picked.dedup();
        picked.drain(..).for_each(|(_, slot)| act(self, slot));
        self.scratch.picked = picked;
    }
}
