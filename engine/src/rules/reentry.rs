//! Step 2 of settling: what moved re-enters in order of acceptance, each as an arriving order.
//!
//! A lane that moved is already at its new price. Its riders come into view as the horizon passes
//! them, and only one that might trade is taken out and entered on its own.

use std::cmp::Reverse;

use super::Matcher;
use super::pass_over::Bid;
use crate::Side;
use crate::book::lane::{Lane, Showing};
use crate::key::{SIDES, UNBOUNDED};
use crate::store::items::{Queued, Terms};
use crate::store::record::{Slot, Stamp};

impl Matcher<'_> {
    pub(super) fn reenter(&mut self, epoch: u64) {
        let lane_moved = std::mem::take(&mut self.lane_moved);
        if !lane_moved && self.scratch.lifted.is_empty() {
            return;
        }
        self.scratch.lifted.sort_unstable_by_key(|&lifted| Reverse(lifted));
        self.horizon = Stamp { epoch, accepted: 0 };
        loop {
            let lifted = self.scratch.lifted.last().copied();
            let before = lifted.map_or(u64::MAX, |(accepted, _)| accepted);
            let rider = if lane_moved { self.next_rider_to_reenter(epoch, before) } else { None };
            let (accepted, slot) = match rider {
                Some(rider) => {
                    self.unpost(rider.1);
                    rider
                }
                None => match self.scratch.lifted.pop() {
                    Some(lifted) => lifted,
                    None => break,
                },
            };
            // The order's own entries, once posted, are in view.
            self.horizon.accepted = accepted + 2;
            self.enter(slot, epoch, false);
        }
        self.horizon = Stamp::LAST;
        if std::mem::take(&mut self.displayed_lane_moved) {
            self.show_moved_lanes();
        }
    }

    /// The first rider yet to re-enter, and accepted before `before`, that might trade when it does.
    #[inline]
    fn next_rider_to_reenter(&self, epoch: u64, before: u64) -> Option<(u64, Slot)> {
        let mut first = None;
        for side in SIDES {
            let offer = -self.view().best(side.opposite());
            self.view().for_lanes(
                side,
                |riders| riders.reach >= offer,
                |lane| {
                    if lane.epoch == epoch {
                        first = first.into_iter().chain(self.first_to_trade(lane, side)).min();
                    }
                },
            );
        }
        first.filter(|&(accepted, _)| accepted < before)
    }

    #[inline(never)]
    fn first_to_trade(&self, lane: &Lane, side: Side) -> Option<(u64, Slot)> {
        let wanted = self.peg_wanted(&lane.class, side).unwrap_or(UNBOUNDED);
        let reach =
            self.reach(&lane.class, side, lane.rank.key, wanted, self.market.away.far(side));
        let bid = Bid::of_riders(side, reach, wanted);
        let invites_trade_now = lane.class.mppo || lane.rank.showing != Showing::Nothing;
        self.first_rider(lane, self.horizon.accepted, |terms, before| {
            self.might_take(Bid { before, ..bid }, terms)
                || invites_trade_now && self.might_trade_now(side, lane.rank.key, terms, before)
        })
    }

    /// The first rider accepted at or after `from` that `might` act, given its terms and timestamp.
    /// `might` must never turn false for a later timestamp or for more willing terms.
    pub(super) fn first_rider(
        &self,
        lane: &Lane,
        from: u64,
        might: impl Fn(Terms, Stamp) -> bool,
    ) -> Option<(u64, Slot)> {
        let queues = &self.store.queues;
        let stamp = |rider: &Queued| lane.stamp_of(self.store.orders[rider.slot].stamp);
        let (most_willing, latest) =
            (queues.summary(lane.riders)?, stamp(&queues[lane.riders.last()?]));
        let reached =
            |rider: &Queued| rider.stamp.accepted >= from && might(most_willing, stamp(rider));
        let node = queues
            .find(lane.riders, reached, |terms| latest.accepted >= from && might(terms, latest))?;
        Some(self.accepted(queues[node].slot))
    }

    fn show_moved_lanes(&mut self) {
        for side in SIDES {
            let mut next = self.book.halves[side].lanes.first();
            while let Some(handle) = next.filter(|&lane| self.store.lanes[lane].class.displayed) {
                let lane = &mut self.store.lanes[handle];
                lane.quoted = lane.rank.shown(self.book.settings.tick);
                next = self.store.lanes.next(handle);
            }
        }
    }
}
