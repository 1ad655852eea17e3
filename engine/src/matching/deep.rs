//! Finding the first order in a lane that might trade, where many meet the other side.
//!
//! Each test is put to the most willing of a whole subtree, which it can then rule out unread.

use super::Turn;
use super::overlap::{Candidate, NOBODY};
use super::pass_over::Bid;
use crate::Side;
use crate::book::group::{Group, Lane};
use crate::book::items::{Extremes, Queued};
use crate::key::{Key, SIDES};
use crate::rank::{Mark, key_at};
use crate::rules::standing::Standing;
use crate::store::arena::NIL;
use crate::store::record::Stamp;

/// A lane with orders that reach the other side.
struct Reaching<'a> {
    side: Side,
    group: &'a Group,
    lane: &'a Lane,
    mark: Mark,
    offer: Key,
}

impl Reaching<'_> {
    /// For orders whose limits are no higher than that of `highest`.
    fn bid(&self, highest: &Queued, before: Stamp) -> Bid {
        let (reach, wanted) = (key_at(self.mark), self.group.at.reference + self.lane.offset);
        Bid {
            slot: NIL,
            side: self.side,
            reach: reach.min(highest.key),
            wanted: wanted.min(highest.key),
            before,
        }
    }
}

impl Turn<'_> {
    /// The earliest of `first` and the orders that have yet to re-enter and might trade when they do.
    #[inline(never)]
    pub(super) fn first_to_reenter_in_lanes(&self, first: Candidate) -> Candidate {
        self.reaching().fold(first, |first, it| {
            let old = it.group.class.mark(it.group.before, it.lane.offset, self.book.market.tick());
            if it.group.moved != self.horizon.epoch || old == it.mark {
                return first;
            }
            let least_that_moved = (old.min(it.mark) >> 1) + 1;
            self.earliest_in(
                &it,
                least_that_moved,
                self.horizon.accepted,
                first,
                |orders, highest| {
                    let bid = it.bid(highest, Stamp { accepted: orders.latest, ..self.horizon });
                    self.might_take(Bid { reach: orders.standing.reach(bid.reach), ..bid }, orders)
                        || orders.standing.invites_takers()
                            && self.might_be_taken(it.side, bid.reach, orders, bid.before)
                },
            )
        })
    }

    /// The first order, accepted at or after `from`, that might take an earlier order.
    #[inline(never)]
    pub(super) fn first_freed_in_lanes(&self, from: u64) -> Candidate {
        self.reaching().fold(NOBODY, |first, it| {
            self.earliest_in(&it, it.offer, from, first, |orders, highest| {
                let moved = self.view().epoch(it.group, it.lane, it.mark, highest.key);
                orders.standing.contains(Standing::TAKES_WHEN_FREED)
                    && self.might_take(
                        it.bid(highest, Stamp::arrival(orders.latest).moved_at(moved)),
                        orders,
                    )
            })
        })
    }

    fn reaching(&self) -> impl Iterator<Item = Reaching<'_>> {
        let view = self.view();
        let groups = SIDES
            .into_iter()
            .flat_map(move |side| view.groups(side).map(move |group| (side, group)));
        let lanes = groups.flat_map(move |(side, group)| {
            let offer = -self.book.halves[side.opposite()].best();
            view.lanes_from(group, offer).map(move |lane| {
                let lane = &self.store.lanes[lane];
                Reaching {
                    side,
                    group,
                    lane,
                    mark: group.mark(lane, self.book.market.tick()),
                    offer,
                }
            })
        });
        lanes.filter(|it| key_at(it.mark) >= it.offer)
    }

    fn earliest_in(
        &self,
        it: &Reaching,
        least_limit: Key,
        from: u64,
        first: Candidate,
        might_act: impl Fn(&Extremes, &Queued) -> bool,
    ) -> Candidate {
        let queues = &self.store.queues;
        let found = queues.least_leading(
            it.lane.orders,
            first.0,
            |queued| queued.key >= least_limit.max(it.offer),
            |orders| orders.earliest,
            |orders, highest| orders.latest >= from && might_act(orders, highest),
        );
        found.map_or(first, |node| (queues[node].stamp.accepted, queues[node].slot))
    }
}
