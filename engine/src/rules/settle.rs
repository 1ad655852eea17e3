//! What follows every input. Nothing may trade at a stale price, so in each round:
//!
//! 1. everything whose price must change is lifted, here;
//! 2. what was lifted re-enters, in [`reentry`](super::reentry);
//! 3. once nothing moves, resting orders may take, in [`resting`](super::resting).

use std::mem::take;

use super::Matcher;
use super::pricing::{is_dollar_or_less, shows_no_price};
use crate::book::Pegs;
use crate::book::lane::{Class, Rank, Reference};
use crate::key::{ABSENT, SIDES, Sides, Touch};
use crate::store::arena::{Handle, NIL};
use crate::store::items::Timer;
use crate::store::record::Slot;
use crate::{Allocation, Order, Quote, Side};

/// The epochs of one round.
#[derive(Clone, Copy)]
struct Round {
    drops: u64,
    reentries: u64,
}

impl Matcher<'_> {
    pub(crate) fn quote(&mut self, quote: Quote) {
        self.book.away = Touch::of(quote);
        self.market.away = self.book.away;
        self.settle_afresh();
    }

    /// Settles after a change that the rules did not see.
    pub(crate) fn settle_afresh(&mut self) {
        self.display_changed = true;
        self.settle();
    }

    pub(super) fn settle(&mut self) {
        while !self.book.halted {
            let epoch = self.lift_what_must_move();
            self.reenter(epoch);
            let pending =
                !self.scratch.stepped_aside.is_empty() || !self.scratch.refills.is_empty();
            // Only what is displayed can change the NBBO, and so make anything else move.
            if !(pending || self.display_changed || self.a_resting_order_takes()) {
                break;
            }
        }
        self.set_thresholds();
    }

    /// Measures the quotes that an arriving `order` is priced against.
    pub(super) fn measure_for(&mut self, order: &Order) {
        if order.class().reference() == Reference::Unpegged {
            self.market.unpegged = self.measure(Pegs::LeftOut);
        }
        self.measure_nbbo();
    }

    pub(super) fn measure_nbbo(&mut self) {
        if take(&mut self.display_changed) {
            self.market.nbbo = self.measure(Pegs::Counted);
        }
    }

    fn measure(&self, pegs: Pegs) -> Touch {
        let [bids, offers] = &self.scratch.ghosts.0;
        self.view().nbbo(pegs, Sides([bids, offers]))
    }

    /// Step 1. Returns the epoch of the round.
    fn lift_what_must_move(&mut self) -> u64 {
        if !self.scratch.refills.is_empty() {
            self.refill_reserves();
        }
        let round = Round { drops: self.store.next_number(), reentries: self.store.next_number() };
        let last = self.book.settled;
        let all = take(&mut self.book.lanes_are_stale) || self.market.away != last.away;
        if all {
            self.move_lanes(Reference::Away, round);
        }
        if SIDES.into_iter().any(|side| self.view().extent(side).follows_unpegged) {
            self.market.unpegged = self.measure(Pegs::LeftOut);
            if all || self.market.unpegged != last.unpegged {
                self.move_lanes(Reference::Unpegged, round);
            }
        }
        // Displayed orders that moved count where they may not stay, so another round must follow.
        let provisional =
            self.displayed_lane_moved || self.scratch.ghosts.0.iter().any(|side| !side.is_empty());
        self.measure_nbbo();
        self.display_changed = provisional;
        self.scratch.ghosts.0.iter_mut().for_each(Vec::clear);
        self.set_late_collars();
        if all || self.market.nbbo != last.nbbo {
            self.move_lanes(Reference::Nbbo, round);
        }
        self.book.settled = self.market;
        if self.lane_moved {
            self.book.halves.0.iter().for_each(|half| self.store.lanes.refresh(half.lanes));
        }
        while let Some(cmo) = self.scratch.stepped_aside.pop() {
            self.rearm(cmo);
        }
        round.reentries
    }

    fn rearm(&mut self, cmo: Slot) {
        self.set_collar(cmo);
        self.lift(cmo);
    }

    /// Moves the lanes that follow `reference`. Their extents are left to be refreshed.
    fn move_lanes(&mut self, reference: Reference, round: Round) {
        for side in SIDES {
            let mut next = self.book.halves[side].lanes.first();
            while let Some(handle) = next {
                let follows = self.store.lanes[handle].class.reference();
                if follows == Reference::Nbbo && reference != Reference::Nbbo {
                    break;
                }
                next = self.store.lanes.next(handle);
                if follows == reference {
                    self.move_lane(side, handle, round);
                }
            }
        }
    }

    #[inline]
    fn move_lane(&mut self, side: Side, handle: Handle, round: Round) {
        let lane = &self.store.lanes[handle];
        let (old, new) = (lane.rank, self.lane_rank(&lane.class, side));
        let evicts = new != old && self.must_evict(&lane.class, side, new);
        let triggered = self
            .store
            .triggers
            .summary(lane.triggers)
            .is_some_and(|band| band.excludes(new.mark()));
        if evicts || triggered {
            self.lane_in_review = handle;
            self.review_members(handle, new, evicts, round.drops);
            self.lane_in_review = NIL;
            if self.free_lane_if_unused(handle) {
                return;
            }
        }
        if new == old {
            return;
        }
        let tick = self.book.settings.tick;
        let lane = &mut self.store.lanes[handle];
        (lane.rank, lane.epoch) = (new, round.reentries);
        self.lane_moved = true;
        if lane.class.displayed {
            lane.quoted = old.shown(tick).min(new.shown(tick));
            self.displayed_lane_moved = true;
            self.display_changed = true;
        }
        if old == Rank::NONE || new == Rank::NONE {
            self.restart_hold(handle);
        }
    }

    /// Whether something must be done to every rider of a lane that moves to `rank`.
    #[inline]
    fn must_evict(&self, class: &Class, side: Side, rank: Rank) -> bool {
        if rank == Rank::NONE {
            return !class.can_be_held(self.settings.edition);
        }
        class.route && rank.key == self.market.away.far(side)
            || class.mppo && is_dollar_or_less(rank.key)
            || shows_no_price(side, rank, self.book.settings.tick)
    }

    #[inline(never)]
    fn review_members(&mut self, handle: Handle, rank: Rank, all_riders: bool, drop_epoch: u64) {
        let mut members = take(&mut self.scratch.triggered);
        let lane = &self.store.lanes[handle];
        let excluded = |band: crate::store::items::Band| band.excludes(rank.mark());
        self.store
            .triggers
            .for_each(lane.triggers, excluded, |trigger| members.push(self.accepted(trigger.slot)));
        if all_riders {
            let queues = &self.store.queues;
            members.extend(queues.iter(lane.riders).map(|node| self.accepted(queues[node].slot)));
        }
        members.sort_unstable();
        members.dedup();
        for (_, slot) in members.drain(..) {
            self.review(slot, drop_epoch);
        }
        self.scratch.triggered = members;
    }

    /// Starts the one hold that all of a lane's riders share, or ends it.
    #[cold]
    fn restart_hold(&mut self, handle: Handle) {
        let timer = take(&mut self.store.lanes[handle].hold_timer);
        self.store.stop_timer(timer);
        let lane = &self.store.lanes[handle];
        if lane.rank == Rank::NONE && !lane.riders.is_empty() {
            let timer =
                Timer { due: self.hold_ends(), symbol: self.symbol, slot: NIL, lane: handle };
            self.store.lanes[handle].hold_timer = self.store.start_timer(timer);
        }
    }

    /// Tells the plain path how far it may go without the rules.
    fn set_thresholds(&mut self) {
        let ordinary = !self.book.halted
            && self.book.settings.allocation == Allocation::PriceTime
            && !self.settings.report_display
            && self.settings.explain.is_none();
        let ladder_only = |half: &crate::book::Half| {
            half.lanes.is_empty() && half.dark.is_empty() && half.takers.is_empty()
        };
        self.book.plain = ordinary && self.book.halves.0.iter().all(ladder_only);
        if self.book.plain {
            return self.book.set_plain_thresholds();
        }
        for side in SIDES {
            let (rules_from, settle_from) = if ordinary {
                let rules_from =
                    self.market.away.far(side).min(-self.furthest_reach(side.opposite()));
                let follows_unpegged = self.view().extent(side.opposite()).follows_unpegged;
                let quote = if follows_unpegged { self.market.unpegged } else { self.market.nbbo };
                (rules_from, rules_from.min(quote[side].max(self.market.away[side] + 1)))
            } else {
                (ABSENT, ABSENT)
            };
            let half = &mut self.book.halves[side];
            (half.rules_from, half.settle_from) = (rules_from, settle_from);
        }
    }
}
