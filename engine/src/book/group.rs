//! Orders that follow the market together, so that a quote need not visit them.
//!
//! A *group* is the orders of one class on one side. A *peg queue* is those of them with one offset,
//! by limit and then in order of acceptance. An order *floats* while its queue's price is below its
//! limit, and is otherwise *at its limit*. Neither its price nor its timestamp is stored.
//!
//! Take midpoint pegs to buy, A with a limit of 11.10 and B with 11.01:
//!
//! | round | midpoint | A | B |
//! |--:|--:|---|---|
//! | 20 | 11.00 | floats at 11.00, since 20 | floats at 11.00, since 20 |
//! | 30 | 11.04 | floats at 11.04, since 30 | at its limit, since 30 |
//! | 40 | 11.02 | floats at 11.02, since 40 | at its limit, since 30 |
//!
//! So a price last changed in one of two ways. It rose, because the reference or the cap had been too
//! low for it, which their [histories](crate::containers::lows) tell: the midpoint last rose from
//! below 11.01 in round 30. Or, while floating, it fell with whichever of the two now decides it.

use std::cmp::Ordering;

use super::items::{Queued, Range, Timer, Trigger};
use super::tolerance::Tolerance;
use crate::containers::arena::Handle;
use crate::containers::lows::{History, Lows};
use crate::containers::tree::{Forest, Item, Tree};
use crate::key::Key;
use crate::paths::Path;
use crate::rank::RankKey;
use crate::rules::pricing::Anchor;
use crate::rules::{Class, Inputs};
use crate::{Price, Side, Tick, Time};

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct PegQueue {
    pub(super) offset: i64,
    /// The highest limit.
    pub(super) limit: Key,
    pub(super) orders: Tree<Queued>,
    /// Whether the offset is not whole cents.
    has_fraction: bool,
    /// At `kept_at` its price stayed the same though what decides it changed, and had last changed at `kept`.
    kept_at: u64,
    kept: u64,
}

impl PegQueue {
    pub(super) fn new(offset: i64, limit: Key) -> PegQueue {
        PegQueue {
            offset,
            limit,
            has_fraction: offset % Price::cents(1).0 != 0,
            ..PegQueue::default()
        }
    }
}

/// The offsets and the highest limit of a peg queue, or of many.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Span {
    pub(super) least_offset: i64,
    pub(super) offset: i64,
    pub(super) limit: Key,
    has_fraction: bool,
}

impl Default for Span {
    fn default() -> Self {
        let (limit, most) = (Key::ABSENT, Key::UNBOUNDED.units());
        Span { least_offset: most, offset: -most, limit, has_fraction: false }
    }
}

impl Span {
    /// No order in it ranks above this.
    #[inline(always)]
    pub(super) fn bound(&self, at: Anchor) -> Key {
        (at.reference + self.offset).min(at.cap.key()).min(self.limit)
    }
}

impl Item for PegQueue {
    type Summary = Span;

    fn precedes(&self, other: &Self) -> bool {
        self.offset > other.offset
    }

    #[inline(always)]
    fn summary(&self) -> Span {
        let PegQueue { offset, limit, has_fraction, .. } = *self;
        Span { least_offset: offset, offset, limit, has_fraction }
    }

    #[inline(always)]
    fn merge(a: &Span, b: &Span) -> Span {
        Span {
            least_offset: a.least_offset.min(b.least_offset),
            offset: a.offset.max(b.offset),
            limit: a.limit.max(b.limit),
            has_fraction: a.has_fraction | b.has_fraction,
        }
    }
}

/// What is kept of the reference, or of the cap.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Track {
    moved: u64,
    lows: History,
}

impl Track {
    /// `to` may be held to the highest value that could hold an order back: no order, now or later,
    /// has an interest in a low that was above it.
    #[inline(always)]
    fn note(&mut self, from: i64, to: i64, epoch: u64, lows: &mut Lows) {
        self.moved = epoch;
        if from < to {
            lows.rise(&mut self.lows, from, epoch);
        }
    }
}

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(align(64))]
pub(super) struct Group {
    pub(super) class: Class,
    pub(super) inputs: Inputs,
    /// The side's next group, in order of stage.
    pub(super) next: Handle<Group>,
    pub(super) anchor: Anchor,
    /// No order in its peg queues ranks above this.
    pub(super) best: Key,
    pub(super) span: Span,
    /// A reference that moves by less than this may leave prices as they are.
    grain: u64,
    /// No wider than that of its peg queues, or of any of its triggers.
    pub(super) tolerance: Tolerance,
    /// The round in which a price in it last changed, and the anchor until then.
    pub(super) moved: u64,
    pub(super) before: Anchor,
    /// All the orders in its peg queues are held together.
    pub(super) hold_timer: Handle<Timer>,
    pub(super) held_until: Time,
    reference: Track,
    cap: Track,
    pub(super) queues: Tree<PegQueue>,
    /// The ranges of the orders in its peg queues that have discretion.
    pub(super) ranges: Tree<Range>,
    pub(super) triggers: Tree<Trigger>,
}

impl Default for Group {
    fn default() -> Self {
        Group::new(
            Class::default(),
            Side::Buy,
            Anchor { reference: Key::ABSENT, cap: RankKey::MAX },
            Tick::Penny,
        )
    }
}

impl Group {
    pub(super) fn new(class: Class, side: Side, anchor: Anchor, tick: Tick) -> Group {
        Group {
            class,
            inputs: class.inputs(side),
            next: Handle::NIL,
            anchor,
            best: Key::ABSENT,
            span: Span::default(),
            grain: if class.rounds_to_tick() { tick.units() as u64 } else { 0 },
            tolerance: Tolerance::ANY,
            moved: 0,
            before: anchor,
            hold_timer: Handle::NIL,
            held_until: Time(0),
            reference: Track::default(),
            cap: Track::default(),
            queues: Tree::default(),
            ranges: Tree::default(),
            triggers: Tree::default(),
        }
    }

    #[inline]
    pub(super) fn is_held(&self) -> bool {
        self.anchor.reference == Key::ABSENT
    }

    #[inline]
    pub(super) fn is_unused(&self) -> bool {
        self.queues.is_empty() && self.triggers.is_empty()
    }

    #[inline(always)]
    pub(super) fn bound_best(&mut self) {
        self.best = if self.is_held() {
            Key::ABSENT
        } else {
            self.span.bound(self.anchor).max(Key::ABSENT)
        };
    }

    /// Their collars aside. Whether an order is routed does not depend on the anchor alone.
    pub(super) fn tolerance_of_queues(&self, side: Side) -> Tolerance {
        match self.span {
            _ if self.queues.is_empty() => Tolerance::ANY,
            _ if self.class.is_routable() => Tolerance::NONE,
            Span { least_offset, offset, .. } => {
                Tolerance::of_prices(self.class, side, least_offset, offset)
            }
        }
    }

    /// Where a queue's floating orders rank, unless the group is held.
    #[inline(always)]
    pub(super) fn rank(&self, queue: &PegQueue, tick: Tick) -> RankKey {
        self.rank_at(self.anchor, queue.offset, tick)
    }

    /// Most groups that are looked at hold midpoint pegs, which are not rounded.
    #[inline(always)]
    pub(super) fn rank_at(&self, anchor: Anchor, offset: i64, tick: Tick) -> RankKey {
        #[inline(never)]
        fn rounded(class: Class, anchor: Anchor, offset: i64, tick: Tick) -> RankKey {
            class.rank_at(anchor, offset, tick)
        }
        match self.class.rounds_to_tick() {
            true => rounded(self.class, anchor, offset, tick),
            false => self.class.rank_at(anchor, offset, tick),
        }
    }

    /// Where it counts towards the NBBO in the round `epoch`: the less aggressive of old and new.
    #[inline]
    pub(super) fn quoted(&self, epoch: u64) -> Anchor {
        let Anchor { reference, cap } = if self.moved == epoch { self.before } else { self.anchor };
        Anchor { reference: reference.min(self.anchor.reference), cap: cap.min(self.anchor.cap) }
    }

    /// When an order with `limit` last changed price, in a queue that is at `rank`.
    #[inline]
    pub(super) fn epoch(
        &self,
        queue: &PegQueue,
        rank: RankKey,
        limit: Key,
        lows: &Lows,
        tick: Tick,
    ) -> u64 {
        let fell = if RankKey::at(limit) > rank { self.last_fall(queue, tick) } else { 0 };
        if fell == self.moved {
            return fell;
        }
        let rank = rank.min(RankKey::at(limit));
        let reference = self.class.reference_for(rank.key(), queue.offset, tick);
        fell.max(lows.last_rise_from_below(self.reference.lows, reference.units()))
            .max(lows.last_rise_from_below(self.cap.lows, rank.units()))
    }

    /// No earlier than the last time that a queue's price fell, and no later than its last change.
    #[inline(always)]
    fn last_fall(&self, queue: &PegQueue, tick: Tick) -> u64 {
        let uncapped = Anchor { cap: RankKey::MAX, ..self.anchor };
        let moved = match self.rank_at(uncapped, queue.offset, tick).cmp(&self.anchor.cap) {
            Ordering::Less => self.reference.moved,
            Ordering::Greater => self.cap.moved,
            Ordering::Equal => self.reference.moved.min(self.cap.moved),
        };
        if moved <= queue.kept_at { queue.kept } else { moved }
    }

    /// Reprices and restamps every order that a move within its tolerance affects.
    #[inline(always)]
    pub(super) fn move_to(
        &mut self,
        to: Anchor,
        epoch: u64,
        memory: (&mut Forest<PegQueue>, &mut Lows),
        tick: Tick,
    ) {
        let (from, span) = (self.anchor, self.span);
        let highest = (from.reference.max(to.reference) + span.offset).min(span.limit);
        // Most often the cap holds nobody back, before or after.
        if RankKey::at(highest) < from.cap.min(to.cap) {
            if to.reference == from.reference {
                return self.anchor.cap = to.cap;
            } else if (to.reference - from.reference).unsigned_abs() >= self.grain {
                Path::QuickMove.count();
                self.note_reference(to.reference, epoch, memory.1);
                (self.before, self.anchor, self.moved) = (from, to, epoch);
                return self.best = (to.reference + span.offset).min(span.limit).max(Key::ABSENT);
            }
        }
        if to != from {
            self.move_in_full(to, epoch, memory, tick);
        }
    }

    #[inline(always)]
    fn note_reference(&mut self, to: Key, epoch: u64, lows: &mut Lows) {
        let binding = to.min(self.span.limit - self.span.least_offset);
        self.reference.note(self.anchor.reference.units(), binding.units(), epoch, lows);
    }

    /// For any move.
    #[inline(never)]
    pub(super) fn move_in_full(
        &mut self,
        to: Anchor,
        epoch: u64,
        (queues, lows): (&mut Forest<PegQueue>, &mut Lows),
        tick: Tick,
    ) {
        Path::FullMove.count();
        let (from, span) = (self.anchor, self.span);
        if self.class.is_pegged() && self.note_kept_prices(to, epoch, queues, tick) {
            self.note_reference(to.reference, epoch, lows);
        }
        if to.cap != from.cap {
            let binding = RankKey::at(span.limit.min(from.reference + span.offset));
            self.cap.note(from.cap.units(), to.cap.min(binding).units(), epoch, lows);
        }
        (self.before, self.anchor, self.moved) = (from, to, epoch);
        self.bound_best();
    }

    /// Finds the queues whose price stays the same though [`last_fall`](Self::last_fall) would change:
    /// where the reference and the cap hand over to each other, or the reference moves by less than a
    /// tick. Says whether the reference has moved, as far as any queue can tell.
    #[inline(always)]
    fn note_kept_prices(
        &self,
        to: Anchor,
        epoch: u64,
        queues: &mut Forest<PegQueue>,
        tick: Tick,
    ) -> bool {
        let (from, Span { least_offset, offset, has_fraction, .. }) = (self.anchor, self.span);
        let (low, high) = (from.reference.min(to.reference), from.reference.max(to.reference));
        let mut has_moved = low != high;
        if has_moved && ((high - low) as u64) < self.grain {
            // At whole cents, and all from $1 up, either every queue rounds to a new price or none does.
            let ends = [low + least_offset, high + offset, low, high];
            let is_all = |test: fn(&Key) -> bool| ends.iter().all(test);
            let is_coarse = is_all(|key| key.units() >= Price::DOLLAR.0)
                || is_all(|key| key.units() <= -Price::DOLLAR.0);
            if is_coarse && !has_fraction {
                has_moved = tick.floor(low) != tick.floor(high);
            } else if !is_all(|key| key.price() < Price::DOLLAR) {
                self.keep_prices([least_offset, offset], to, epoch, queues, tick);
            }
        }
        if RankKey::at(high + offset) >= from.cap.min(to.cap)
            && (from.reference.cmp(&to.reference) != from.cap.cmp(&to.cap) || !has_moved)
        {
            for least in [from.cap.key() - to.reference, to.cap.key() - from.reference] {
                self.keep_prices([least, least + tick.units()], to, epoch, queues, tick);
            }
        }
        has_moved
    }

    #[inline(never)]
    fn keep_prices(
        &self,
        [least, most]: [i64; 2],
        to: Anchor,
        epoch: u64,
        queues: &mut Forest<PegQueue>,
        tick: Tick,
    ) {
        let mut next = queues.first_reached(self.queues, |queue| queue.offset <= most);
        while let Some(handle) = next.filter(|&handle| queues[handle].offset >= least) {
            let queue = &mut queues[handle];
            if self.rank(queue, tick) == self.class.rank_at(to, queue.offset, tick)
                && queue.kept_at != epoch
            {
                Path::KeptPrice.count();
                (queue.kept, queue.kept_at) = (self.last_fall(queue, tick), epoch);
            }
            next = queues.next(handle);
        }
    }

    pub(super) fn forget_history(&mut self, lows: &mut Lows) {
        lows.clear(&mut self.reference.lows);
        lows.clear(&mut self.cap.lows);
    }

    pub(super) fn history_len(&self, lows: &Lows) -> usize {
        lows.len_of(self.reference.lows) + lows.len_of(self.cap.lows)
    }
}
