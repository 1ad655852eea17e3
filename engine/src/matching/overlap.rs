//! The few orders by which the two sides meet, copied out so that a glance shows which might trade.
//!
//! Where there are too many, the lanes themselves are [searched](super::deep).

use super::Turn;
use crate::Side;
use crate::book::View;
use crate::book::items::Queued;
use crate::key::{Key, SIDES, Sides};
use crate::rank::{key_at, mark_of};
use crate::rules::standing::Standing;
use crate::store::arena::NIL;
use crate::store::memory::prefaulted;
use crate::store::record::{Place, Slot, Stamp};

/// An order's place in order of acceptance, and its slot.
pub(super) type Candidate = (u64, Slot);

pub(super) const NOBODY: Candidate = (u64::MAX, NIL);

const MOST_ON_A_SIDE: usize = 48;
const MOST_PAIRS: usize = 256;

#[derive(Clone, Copy, Default)]
struct Contender {
    key: Key,
    stamp: Stamp,
    slot: Slot,
    minimum: u32,
    qty: u32,
    standing: Standing,
    is_in_lane: bool,
}

impl Contender {
    #[inline(always)]
    fn of(queued: &Queued, key: Key, stamp: Stamp, is_in_lane: bool) -> Contender {
        let Queued { slot, minimum, qty, standing, .. } = *queued;
        Contender { key, stamp, slot, minimum, qty, standing, is_in_lane }
    }

    /// Whether it might take any of `makers` that is earlier, or any order on their `ladder`.
    #[inline(always)]
    fn might_take(&self, makers: &[Contender], ladder: Key) -> bool {
        let reach = self.standing.reach(self.key);
        let (mut offered, needed) = (0, u64::from(self.minimum.max(1)));
        let completes = |maker: &Contender| {
            let may_meet = (reach + maker.key >= 0)
                & (maker.minimum <= self.qty)
                & (maker.stamp.number() < self.stamp.number());
            offered += u64::from(maker.qty) * u64::from(may_meet);
            offered >= needed
        };
        reach + ladder >= 0 || makers.iter().any(completes)
    }

    #[inline(always)]
    fn might_be_taken(&self, takers: &[Contender]) -> bool {
        let takes = |taker: &Contender| {
            taker.standing.contains(Standing::TAKES_WHAT_LOCKS)
                && self.key + taker.key >= 0
                && taker.stamp < self.stamp
        };
        self.standing.invites_takers() && takers.iter().any(takes)
    }
}

/// Whether the overlap has been copied out since the book last gained an order or moved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Survey {
    Due,
    Done,
    TooLarge,
}

/// Each side's orders off the ladder that reach the other side.
#[derive(Clone)]
pub(super) struct Overlap(Sides<Vec<Contender>>);

impl Default for Overlap {
    fn default() -> Self {
        Overlap(Sides([(); 2].map(|()| prefaulted(MOST_ON_A_SIDE))))
    }
}

impl Turn<'_> {
    /// Says whether the overlap is small.
    #[inline(always)]
    pub(super) fn survey(&mut self) -> bool {
        if self.survey == Survey::Due {
            let (view, [bids, offers]) =
                (View { store: self.store, book: self.book }, &mut self.scratch.overlap.0.0);
            let fits = copy_out(view, Side::Buy, bids) && copy_out(view, Side::Sell, offers);
            self.survey = if fits && bids.len() * offers.len() <= MOST_PAIRS {
                Survey::Done
            } else {
                Survey::TooLarge
            };
        }
        self.survey == Survey::Done
    }

    /// Brings the copy up to date after trades and cancels.
    #[inline(always)]
    pub(super) fn resurvey(&mut self) {
        if self.survey != Survey::Done || !self.sides_meet() {
            return self.survey = Survey::Due;
        }
        for side in SIDES {
            let worst = -self.book.halves[side.opposite()].best();
            let contenders = &mut self.scratch.overlap.0[side];
            let mut index = 0;
            while let Some(contender) = contenders.get_mut(index) {
                let record = &self.store.orders[contender.slot];
                if matches!(record.place, Place::Free | Place::Lifted) | (contender.key < worst) {
                    contenders.swap_remove(index);
                } else {
                    (contender.qty, contender.minimum) =
                        (record.qty, contender.minimum.min(record.qty));
                    index += 1;
                }
            }
        }
    }

    /// The earliest of `first` and the orders in lanes that have yet to re-enter and might trade when they do.
    #[inline(always)]
    pub(super) fn first_to_reenter_in_overlap(&self, first: Candidate) -> Candidate {
        self.earliest(first, self.horizon.accepted, |order, others, ladder| {
            order.stamp.epoch == self.horizon.epoch
                && (order.might_take(others, ladder) || order.might_be_taken(others))
        })
    }

    /// The first order in a lane, accepted at or after `from`, that might take an earlier order.
    #[inline(always)]
    pub(super) fn first_freed_in_overlap(&self, from: u64) -> Candidate {
        self.earliest(NOBODY, from, |order, others, ladder| {
            order.standing.contains(Standing::TAKES_WHEN_FREED) && order.might_take(others, ladder)
        })
    }

    #[inline(always)]
    fn earliest(
        &self,
        mut first: Candidate,
        from: u64,
        might_act: impl Fn(&Contender, &[Contender], Key) -> bool,
    ) -> Candidate {
        let mut look = |side: Side| {
            let (overlap, ladder) =
                (&self.scratch.overlap.0, self.book.halves[side.opposite()].ladder.best);
            for order in &overlap[side] {
                let accepted = order.stamp.accepted;
                if (order.is_in_lane & (accepted >= from) & (accepted < first.0))
                    && might_act(order, &overlap[side.opposite()], ladder)
                {
                    first = (accepted, order.slot);
                }
            }
        };
        look(Side::Buy);
        look(Side::Sell);
        first
    }
}

/// Says whether they all fit.
#[inline(never)]
fn copy_out(view: View, side: Side, contenders: &mut Vec<Contender>) -> bool {
    let (half, worst) = (&view.book.halves[side], -view.book.halves[side.opposite()].best());
    let queues = &view.store.queues;
    contenders.clear();
    if half.best_off_ladder < worst {
        return true;
    }
    let within_reach =
        |tree| queues.iter(tree).map(|node| &queues[node]).take_while(|queued| queued.key >= worst);
    for queued in within_reach(half.dark) {
        if contenders.len() == MOST_ON_A_SIDE {
            return false;
        }
        contenders.push(Contender::of(queued, queued.key, queued.stamp, false));
    }
    for group in view.groups(side).filter(|group| group.best >= worst) {
        for lane in view.lanes_from(group, worst).map(|lane| &view.store.lanes[lane]) {
            let mark = group.mark(lane, view.book.market.tick());
            if key_at(mark) < worst {
                break;
            }
            // Riders share an epoch, as do the stopped orders of one limit.
            let mut run = (i64::MIN, 0);
            for queued in within_reach(lane.orders) {
                if contenders.len() == MOST_ON_A_SIDE {
                    return false;
                }
                let place = mark_of(queued.key).min(mark + 1);
                if place != run.0 {
                    run = (place, view.epoch(group, lane, mark, queued.key));
                }
                contenders.push(Contender::of(
                    queued,
                    queued.key.min(key_at(mark)),
                    queued.stamp.moved_at(run.1),
                    true,
                ));
            }
        }
    }
    true
}
