//! Where the two sides meet: finding the first resting order that might trade.
//!
//! A test is put to the most willing of a whole subtree, which it can then rule out unread. If 10,000
//! bids with a minimum of 500 lock one offer of 300 shares, the summary at the root already shows
//! that none can take it.

use super::group::{Group, PegQueue};
use super::items::{Appetite, Extremes, Queued, Range};
use super::stamp::{Slot, Stamp};
use super::state::View;
use crate::containers::tree::{Piece, Tree};
use crate::key::Key;
use crate::rank::RankKey;
use crate::rules::{Standing, short_sale, taking};
use crate::{Peg, Side};

/// An order, by its place in order of acceptance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Candidate {
    pub(crate) accepted: u64,
    pub(crate) slot: Slot,
}

impl Candidate {
    pub(crate) const NOBODY: Candidate = Candidate { accepted: u64::MAX, slot: Slot::NIL };
}

/// Bounds on one resting order, or on any of many, as a taker.
pub(crate) struct Suspects<'a> {
    pub(crate) ranked: Key,
    pub(crate) wanted: Key,
    /// They take only orders stamped earlier.
    pub(crate) before: Stamp,
    pub(crate) sizes: &'a Extremes,
}

/// Bounds on the orders of one side down to some price, as makers.
#[derive(Clone, Copy)]
pub(crate) struct Offers {
    pub(crate) sizes: Extremes,
    pub(crate) shares: u64,
    pub(crate) earliest: Stamp,
}

impl Offers {
    #[inline(always)]
    fn add(&mut self, piece: Piece<Queued>, orders: &Extremes, epoch: u64) {
        let shares = if piece.is_subtree && orders.qty > 0 { u64::MAX } else { orders.qty.into() };
        self.sizes = self.sizes.and(orders);
        self.shares = self.shares.saturating_add(shares);
        self.earliest = self.earliest.min(Stamp::arrival(orders.earliest).moved_at(epoch));
    }
}

impl<'a> View<'a> {
    #[inline(always)]
    pub(crate) fn candidate(self, slot: Slot) -> Candidate {
        Candidate { accepted: self.record(slot).stamp.accepted, slot }
    }

    #[inline(never)]
    pub(crate) fn offers(self, side: Side, worst: Key) -> Offers {
        let (half, nodes) = (&self.state.halves[side], &self.arenas.queued);
        let mut offers = Offers { sizes: Extremes::default(), shares: 0, earliest: Stamp::LAST };
        if half.ladder.best >= worst {
            let first = self.record(self.arenas.ladders.front(&half.ladder)).stamp;
            let earliest = if half.ladder.best == worst { first } else { Stamp::FIRST };
            let sizes = Extremes { least_qty: 1, ..Extremes::of(u32::MAX, 0, Standing::LIT, 0) };
            offers = Offers { sizes, shares: u64::MAX, earliest };
        }
        if half.best_off_ladder >= worst {
            let within = |queued: &Queued| queued.key >= worst;
            nodes.leading(half.dark, within, |piece, orders| offers.add(piece, orders, 0));
            self.for_each_queue(side, worst, |group, _, queue, rank| {
                let floats = |key| key > rank.highest_unheld();
                let epoch = if floats(queue.limit) {
                    self.epoch(group, queue, rank, queue.limit)
                } else {
                    0
                };
                nodes.leading(queue.orders, within, |piece, orders| {
                    let floats = !piece.is_subtree && floats(nodes[piece.node].key);
                    offers.add(piece, orders, if floats { epoch } else { 0 });
                });
                worst
            });
        }
        offers
    }

    /// The earliest of `first` and the orders in peg queues that reach the other side, have moved in
    /// the round of `horizon`, have yet to re-enter, and `might_act`.
    #[inline(always)]
    pub(crate) fn first_moved(
        self,
        side: Side,
        horizon: Stamp,
        mut first: Candidate,
        might_act: impl Fn(&Suspects) -> bool + Copy,
    ) -> Candidate {
        let offer = -self.best(side.opposite());
        self.for_each_queue(side, offer, |group, _, queue, rank| {
            if group.moved == horizon.epoch
                && let old = group.rank_at(group.before, queue.offset, self.tick())
                && old != rank
            {
                let least_limit = offer.max(old.min(rank).highest_unheld() + 1);
                let (of, epoch) = ((group, queue, rank), |_| horizon.epoch);
                first = self.first_in(
                    of,
                    least_limit,
                    horizon.accepted,
                    first,
                    Standing::empty(),
                    epoch,
                    might_act,
                );
            }
            offer
        });
        first
    }

    /// The same of those that take earlier orders once freed, and were accepted at or after `from`.
    #[inline(always)]
    pub(crate) fn first_freed(
        self,
        side: Side,
        from: u64,
        mut first: Candidate,
        might_act: impl Fn(&Suspects) -> bool + Copy,
    ) -> Candidate {
        let offer = -self.best(side.opposite());
        self.for_each_queue(side, offer, |group, _, queue, rank| {
            let (of, epoch) = ((group, queue, rank), |limit| self.epoch(group, queue, rank, limit));
            first =
                self.first_in(of, offer, from, first, Standing::TAKES_WHEN_FREED, epoch, might_act);
            offer
        });
        first
    }

    /// `epoch` bounds when the orders with limits up to one last moved.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "it is only the body of the two searches above")]
    fn first_in(
        self,
        (group, queue, rank): (&Group, &PegQueue, RankKey),
        least_limit: Key,
        from: u64,
        first: Candidate,
        standing: Standing,
        epoch: impl Fn(Key) -> u64,
        might_act: impl Fn(&Suspects) -> bool + Copy,
    ) -> Candidate {
        let (nodes, wanted) = (&self.arenas.queued, group.anchor.reference + queue.offset);
        let found = nodes.least_leading(
            queue.orders,
            first.accepted,
            |queued| queued.key >= least_limit,
            |orders| orders.earliest,
            #[inline(always)]
            |sizes, &Queued { key: limit, .. }| {
                sizes.latest >= from && sizes.standing.contains(standing) && {
                    let before = Stamp::arrival(sizes.latest).moved_at(epoch(limit));
                    might_act(&Suspects {
                        ranked: rank.key().min(limit),
                        wanted: wanted.min(limit),
                        before,
                        sizes,
                    })
                }
            },
        );
        found.map_or(first, |node| Candidate {
            accepted: nodes[node].stamp.accepted,
            slot: nodes[node].slot,
        })
    }

    #[inline(always)]
    pub(crate) fn has_ranges(self, side: Side) -> bool {
        self.state.halves[side].ranges > 0
    }

    /// Each list of ranges, with the reference that it follows.
    pub(super) fn range_lists(self, side: Side) -> impl Iterator<Item = (Tree<Range>, Key)> {
        let pegs = [Some(Peg::Primary), Some(Peg::Market), Some(Peg::Midpoint), None];
        let lists =
            self.state.ranges[side].into_iter().zip(pegs).filter(|(list, _)| !list.is_empty());
        let reference = move |peg| taking::discretion_reference(peg, side, self.market());
        let lists = lists.map(move |(list, peg)| (list, peg.map_or(Key::UNBOUNDED, reference)));
        let groups = self.groups(side).filter(|group| !group.ranges.is_empty());
        lists.chain(groups.map(|group| (group.ranges, group.anchor.reference)))
    }

    /// The earliest of `first` and the orders accepted at or after `from` that have a range in which
    /// they `might_act`.
    #[inline(never)]
    pub(crate) fn first_ranging(
        self,
        side: Side,
        from: u64,
        first: Candidate,
        might_act: impl Fn(&Suspects) -> bool + Copy,
    ) -> Candidate {
        let (ranges, offer) = (&self.arenas.ranges, -self.best(side.opposite()));
        let cap = self.state.halves[side].reach.min(self.market().bands[side]);
        let tested_cap = cap.min(short_sale::lowest_bid(self.market()) - 1);
        self.range_lists(side).fold(first, |first, (list, reference)| {
            let wanted = |&Appetite { offset, wanted, is_untested, ref sizes }: &Appetite,
                          highest: &Range| {
                let ranked = (reference + offset).min(highest.limit).min(if is_untested {
                    cap
                } else {
                    tested_cap
                });
                sizes.latest >= from
                    && ranked >= offer
                    && might_act(&Suspects { ranked, wanted, before: Stamp::LAST, sizes })
            };
            let within = |range: &Range| range.limit >= offer;
            let found =
                ranges.least_leading(list, first.accepted, within, |it| it.sizes.earliest, wanted);
            found.map_or(first, |node| self.candidate(ranges[node].slot))
        })
    }
}
