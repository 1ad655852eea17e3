//! Orders that follow the market together, so that a quote need not visit them.
//!
//! A *group* is the orders of one class on one side. A *lane* is those of them with one offset, by
//! limit and then in order of acceptance. An order's price is the least of its lane's and its limit:
//! it is a *rider* if the lane's is less, and *stopped* otherwise. Its timestamp is the last time that
//! this price changed. Neither is stored: both are worked out when a taker looks.
//!
//! A price can last have changed in two ways. It rose, because the reference or the cap had been too
//! low for it, which their [histories](crate::store::lows) tell. Or, for a rider, it fell with
//! whichever of the two now decides it.

use std::cmp::Ordering;

use crate::key::{ABSENT, Key, UNBOUNDED};
use crate::rank::{Mark, key_at, mark_of};
use crate::rules::pricing::{Position, PositionIndex};
use crate::rules::review::Calm;
use crate::rules::{Class, Stage};
use crate::store::arena::{Handle, NIL};
use crate::store::lows::{History, Lows};
use crate::store::tree::{Forest, Item, Tree};
use crate::{Tick, Time};

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Lane {
    pub(crate) offset: i64,
    /// The highest limit.
    pub(crate) limit: Key,
    pub(crate) orders: Tree,
    /// Their open size.
    pub(crate) shares: u64,
    /// At `kept_at` its price stayed the same though what decides it changed, and had last changed at `kept`.
    kept_at: u64,
    kept: u64,
}

impl Lane {
    pub(crate) fn new(offset: i64, limit: Key) -> Lane {
        Lane { offset, limit, ..Lane::default() }
    }
}

/// The offsets and the highest limit of a lane, or of many.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Span {
    pub(crate) least_offset: i64,
    pub(crate) offset: i64,
    pub(crate) limit: Key,
}

impl Default for Span {
    fn default() -> Self {
        Span { least_offset: UNBOUNDED, offset: ABSENT, limit: ABSENT }
    }
}

impl Span {
    /// No order in it ranks above this.
    #[inline(always)]
    pub(crate) fn bound(&self, at: Position) -> Key {
        (at.reference + self.offset).min(key_at(at.cap)).min(self.limit)
    }
}

impl Item for Lane {
    type Summary = Span;

    fn precedes(&self, other: &Self) -> bool {
        self.offset > other.offset
    }

    #[inline(always)]
    fn summary(&self) -> Span {
        Span { least_offset: self.offset, offset: self.offset, limit: self.limit }
    }

    #[inline(always)]
    fn merge(a: &Span, b: &Span) -> Span {
        Span {
            least_offset: a.least_offset.min(b.least_offset),
            offset: a.offset.max(b.offset),
            limit: a.limit.max(b.limit),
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
pub(crate) struct Group {
    pub(crate) class: Class,
    /// The side's next group, in order of stage.
    pub(crate) next: Handle,
    pub(crate) at: Position,
    /// No order in its lanes ranks above this.
    pub(crate) best: Key,
    pub(crate) span: Span,
    pub(crate) stage: Stage,
    pub(crate) index: PositionIndex,
    /// It may have something to do even where its position stays the same.
    pub(crate) is_restless: bool,
    /// A reference that moves by less than this may leave prices as they are.
    grain: u8,
    pub(crate) hold_timer: Handle,
    /// Where neither its lanes nor its triggers need attention.
    pub(crate) calm: Calm,
    /// The round in which it last moved, and where from.
    pub(crate) moved: u64,
    pub(crate) before: Position,
    pub(crate) held_until: Time,
    reference: Track,
    cap: Track,
    pub(crate) lanes: Tree,
    /// Those in its lanes that have discretion.
    pub(crate) takers: Tree,
    pub(crate) triggers: Tree,
}

impl Default for Group {
    fn default() -> Self {
        Group::new(Class::default(), Position::NONE, Tick::Penny)
    }
}

impl Group {
    pub(crate) fn new(class: Class, at: Position, tick: Tick) -> Group {
        Group {
            class,
            next: NIL,
            at,
            best: ABSENT,
            lanes: Tree::default(),
            takers: Tree::default(),
            stage: class.stage(),
            index: class.position_index(),
            is_restless: true,
            grain: if class.rounds_to_tick() { tick.units() as u8 } else { 0 },
            hold_timer: NIL,
            calm: Calm::ALWAYS,
            span: Span::default(),
            moved: 0,
            before: at,
            reference: Track::default(),
            cap: Track::default(),
            triggers: Tree::default(),
            held_until: Time(0),
        }
    }

    #[inline]
    pub(crate) fn is_held(&self) -> bool {
        self.at.reference == ABSENT
    }

    #[inline]
    pub(crate) fn is_unused(&self) -> bool {
        self.lanes.is_empty() && self.triggers.is_empty()
    }

    #[inline]
    pub(crate) fn check_rest(&mut self) {
        self.is_restless =
            self.class.is_routable() || self.is_held() || self.calm.excludes(self.at);
    }

    #[inline(always)]
    pub(crate) fn bound_best(&mut self) {
        self.best = if self.is_held() { ABSENT } else { self.span.bound(self.at).max(ABSENT) };
    }

    /// Where a lane's riders rest, unless the group is held.
    #[inline(always)]
    pub(crate) fn mark(&self, lane: &Lane, tick: Tick) -> Mark {
        self.class.mark(self.at, lane.offset, tick)
    }

    /// Where it counts towards the NBBO in the round `epoch`: the less aggressive of old and new.
    #[inline]
    pub(crate) fn quoted(&self, epoch: u64) -> Position {
        let Position { reference, cap } = if self.moved == epoch { self.before } else { self.at };
        Position { reference: reference.min(self.at.reference), cap: cap.min(self.at.cap) }
    }

    /// When an order with `limit` last changed price, in a lane that is at `mark`.
    #[inline]
    pub(crate) fn epoch(
        &self,
        lane: &Lane,
        mark: Mark,
        limit: Key,
        lows: &Lows,
        tick: Tick,
    ) -> u64 {
        let fell = if mark_of(limit) > mark { self.last_fall(lane, tick) } else { 0 };
        if fell == self.moved {
            return fell;
        }
        let mark = mark.min(mark_of(limit));
        let reference = self.class.reference_for(key_at(mark), lane.offset, tick);
        fell.max(lows.last_rise_from_below(self.reference.lows, reference))
            .max(lows.last_rise_from_below(self.cap.lows, mark))
    }

    /// No earlier than the last time that a lane's price fell, and no later than its last change.
    #[inline(always)]
    fn last_fall(&self, lane: &Lane, tick: Tick) -> u64 {
        let uncapped = self.class.mark(Position { cap: Mark::MAX, ..self.at }, lane.offset, tick);
        let moved = match uncapped.cmp(&self.at.cap) {
            Ordering::Less => self.reference.moved,
            Ordering::Greater => self.cap.moved,
            Ordering::Equal => self.reference.moved.min(self.cap.moved),
        };
        if moved <= lane.kept_at { lane.kept } else { moved }
    }

    /// Reprices and restamps every order that the move affects.
    #[inline(always)]
    pub(crate) fn move_to(
        &mut self,
        to: Position,
        epoch: u64,
        (lanes, lows): (&mut Forest<Lane, Span>, &mut Lows),
        tick: Tick,
    ) {
        let (from, span) = (self.at, self.span);
        // Most often only one of the two can decide a price.
        if mark_of(from.reference.max(to.reference) + span.offset) < from.cap.min(to.cap) {
            self.at.cap = to.cap;
            if to.reference == from.reference {
                return;
            } else if to.reference.abs_diff(from.reference) >= self.grain.into()
                && to.reference != ABSENT
            {
                self.reference.note(
                    from.reference,
                    to.reference.min(span.limit - span.least_offset),
                    epoch,
                    lows,
                );
                (self.before, self.at, self.moved) = (from, to, epoch);
                return self.best = (to.reference + span.offset).min(span.limit).max(ABSENT);
            }
            self.at = from;
        } else if !self.class.is_pegged() {
            self.cap.note(from.cap, to.cap.min(mark_of(span.limit)), epoch, lows);
            (self.before, self.at, self.moved) = (from, to, epoch);
            return self.best = key_at(to.cap).min(span.limit);
        }
        self.move_both(to, epoch, (lanes, lows), tick);
    }

    #[inline(never)]
    fn move_both(
        &mut self,
        to: Position,
        epoch: u64,
        (lanes, lows): (&mut Forest<Lane, Span>, &mut Lows),
        tick: Tick,
    ) {
        let (from, span) = (self.at, self.span);
        if self.may_keep_a_price(to, tick) {
            self.note_kept_prices(to, epoch, lanes, tick);
        }
        if to.reference != from.reference {
            self.reference.note(
                from.reference,
                to.reference.min(span.limit - span.least_offset),
                epoch,
                lows,
            );
        }
        if to.cap != from.cap {
            let binding = mark_of(span.limit.min(from.reference + span.offset));
            self.cap.note(from.cap, to.cap.min(binding), epoch, lows);
        }
        (self.before, self.at, self.moved) = (from, to, epoch);
        self.bound_best();
    }

    /// Whether [`last_fall`](Self::last_fall) might change for a lane whose price does not: where the
    /// reference and the cap hand over to each other, or the reference moves by less than a tick.
    #[inline(always)]
    fn may_keep_a_price(&self, to: Position, tick: Tick) -> bool {
        let (from, Span { least_offset, offset, .. }) = (self.at, self.span);
        let references = [from.reference, to.reference];
        let meets_cap = mark_of(from.reference.max(to.reference) + offset) >= from.cap.min(to.cap);
        let hands_over = self.class.is_pegged() & meets_cap
            && from.reference.cmp(&to.reference) != from.cap.cmp(&to.cap);
        hands_over || self.class.may_round_alike(references, least_offset, offset, tick)
    }

    #[inline(never)]
    fn note_kept_prices(
        &self,
        to: Position,
        epoch: u64,
        lanes: &mut Forest<Lane, Span>,
        tick: Tick,
    ) {
        let (from, Span { least_offset, offset, .. }) = (self.at, self.span);
        let references = [from.reference, to.reference];
        let meeting = |cap, reference| {
            let least = key_at(cap) - reference;
            (least, least + tick.units())
        };
        let mut offsets = [meeting(from.cap, to.reference), meeting(to.cap, from.reference)];
        if self.class.may_round_alike(references, least_offset, offset, tick) {
            offsets = [(least_offset, offset), (0, -1)];
        }
        for (least, most) in offsets {
            let mut next = lanes.first_reached(self.lanes, |lane| lane.offset <= most);
            while let Some(handle) = next.filter(|&handle| lanes[handle].offset >= least) {
                let lane = &mut lanes[handle];
                if self.mark(lane, tick) == self.class.mark(to, lane.offset, tick)
                    && lane.kept_at != epoch
                {
                    (lane.kept, lane.kept_at) = (self.last_fall(lane, tick), epoch);
                }
                next = lanes.next(handle);
            }
        }
    }

    pub(crate) fn forget_history(&mut self, lows: &mut Lows) {
        lows.clear(&mut self.reference.lows);
        lows.clear(&mut self.cap.lows);
    }

    pub(crate) fn history_len(&self, lows: &Lows) -> usize {
        lows.usage(Some(self.reference.lows)) + lows.usage(Some(self.cap.lows))
    }
}
