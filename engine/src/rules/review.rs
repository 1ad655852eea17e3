//! What the market's move means for one resting or held order: Rules 3301A(b) and 3301B(d).

use super::Matcher;
use super::pricing::is_dollar_or_less;
use crate::book::Ghost;
use crate::book::lane::{Rank, Showing};
use crate::key::price_of;
use crate::store::arena::NIL;
use crate::store::items::Timer;
use crate::store::record::{Place, Slot, Stamp};
use crate::{Happening, OrderType, Price, Reason, Time};

impl Matcher<'_> {
    /// Leaves the order, or lifts, drops, holds or cancels it. A drop is stamped with `drop_epoch`.
    pub(super) fn review(&mut self, slot: Slot, drop_epoch: u64) {
        let order = self.store.detail(slot).order;
        let rank = self.view().rank_of(slot);
        let far = self.market.away.far(order.side);
        if order.follows() {
            self.review_follower(slot, rank);
        } else if order.is_midpoint() {
            match self.peg_wanted(&order.class(), order.side) {
                None => self.cancel(slot, Reason::NoPrice),
                Some(midpoint) if midpoint < rank.key => self.cancel(slot, Reason::MidpointMoved),
                Some(_) => {}
            }
        } else if rank.showing == Showing::Nothing && far < rank.key {
            self.cancel(slot, Reason::CrossedByAway);
        } else if rank.showing == Showing::TickBehind && far < rank.key {
            self.drop_to_shown(slot, rank, drop_epoch);
        } else if order.order_type == OrderType::Limit && order.is_managed() {
            let tick = self.book.settings.tick;
            let better = order.class().rank(self.store.detail(slot).limit, far);
            if better.shown(tick) > rank.shown(tick) {
                self.lift_to(slot, rank, better);
            }
        }
    }

    fn review_follower(&mut self, slot: Slot, rank: Rank) {
        let Some(priced) = self.price(slot, false) else {
            if self.store.orders[slot].place != Place::Held {
                self.hold_or_cancel(slot);
            }
            return;
        };
        let detail = self.store.detail(slot);
        let order = &detail.order;
        if order.is_mppo() && is_dollar_or_less(priced.wanted) {
            self.cancel(slot, Reason::DollarOrLess);
        } else if priced.rank != rank {
            self.lift_to(slot, rank, priced.rank);
        } else if order.route
            && !detail.anchored
            && self.peg_wanted(&order.class(), order.side).is_some()
        {
            self.store.detail_mut(slot).anchored = true;
            self.watch(slot);
        }
    }

    /// A lifted displayed order counts towards the NBBO at the less aggressive of its two prices.
    fn lift_to(&mut self, slot: Slot, old: Rank, new: Rank) {
        if old.showing != Showing::Nothing {
            let (record, tick) = (&self.store.orders[slot], self.book.settings.tick);
            let pegged = self.store.detail(slot).order.peg.is_some();
            let key = old.shown(tick).min(new.shown(tick));
            self.scratch.ghosts[record.side].push(Ghost { key, qty: record.qty, pegged });
        }
        self.lift(slot);
    }

    pub(super) fn lift(&mut self, slot: Slot) {
        self.unpost(slot);
        let lifted = self.accepted(slot);
        self.scratch.lifted.push(lifted);
    }

    /// The order keeps showing the same shares at the same price, and now ranks there too.
    fn drop_to_shown(&mut self, slot: Slot, old: Rank, epoch: u64) {
        let rank = Rank { key: old.shown(self.book.settings.tick), showing: Showing::AtRank };
        let reserve = self.store.detail(slot).reserve;
        self.unpost(slot);
        let record = &mut self.store.orders[slot];
        record.qty -= reserve;
        (record.key, record.stamp) = (rank.key, Stamp { epoch, ..record.stamp });
        if reserve > 0 {
            self.queue_reserve(slot, reserve);
        }
        self.link(slot, rank);
        self.enlist_taker(slot);
        self.watch(slot);
        self.note(
            slot,
            Happening::DroppedToShown { price: price_of(rank.key).unwrap_or(Price::ZERO) },
        );
    }

    /// Rule 3301B(d): a peg with no usable price waits off the book for one, if it may.
    pub(super) fn hold_or_cancel(&mut self, slot: Slot) {
        let order = &self.store.detail(slot).order;
        if order.is_immediate()
            || !order.follows()
            || !order.class().can_be_held(self.settings.edition)
        {
            return self.cancel(slot, Reason::NoPrice);
        }
        self.unpost(slot);
        let due = self.hold_ends();
        self.store.detail_mut(slot).hold_timer =
            self.store.start_timer(Timer { due, symbol: self.symbol, slot, lane: NIL });
        self.store.orders[slot].place = Place::Held;
        self.watch(slot);
        self.note(slot, Happening::Held { until: due });
    }

    pub(super) fn hold_ends(&self) -> Time {
        Time(self.now.0.saturating_add(self.settings.hold_ns))
    }
}
