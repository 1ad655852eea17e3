//! The bounds that searches and the plain path trust. Only this file writes them.
//!
//! A bound may be too high, which costs only time, but never too low. So it is raised as an order
//! comes, and marked loose as one goes.

use super::state::{Book, Half, State, Unsettled, View};
use crate::Side;
use crate::key::{Key, SIDES, Sides};
use crate::rules::{Inputs, short_sale};

#[inline(always)]
fn loose(side: Side) -> Unsettled {
    Unsettled::from_bits_retain(Unsettled::LOOSE_BIDS.bits() + side as u16)
}

impl State {
    /// For any cause but a quote, every group is looked at.
    #[inline(always)]
    pub(super) fn unsettle(&mut self, causes: Unsettled) {
        self.unsettled |= causes;
        if causes.intersects(Unsettled::SHOWN | Unsettled::UNSHOWN) {
            self.news = [Inputs::all(); 2];
        }
    }

    /// An order has come, gone or changed at `key` or behind it.
    #[inline(always)]
    pub(super) fn note_change(&mut self, side: Side, key: Key, shows: bool) {
        let contra = &self.halves[side.opposite()];
        if key.reaches(contra.reach.max(contra.ladder.best)) {
            self.unsettled |= Unsettled::OVERLAP;
        }
        if shows && key > self.market.away[side] {
            self.unsettled |= Unsettled::NBBO;
        }
    }

    /// An order off the ladder may now rank at `key`.
    #[inline(always)]
    pub(super) fn raise_best(&mut self, side: Side, key: Key) {
        let best = &mut self.halves[side].best_off_ladder;
        *best = key.max(*best);
        self.raise_reach(side, key);
    }

    #[inline(always)]
    pub(super) fn raise_reach(&mut self, side: Side, key: Key) {
        if key > self.halves[side].reach {
            self.halves[side].reach = key;
            self.unsettled |= Unsettled::THRESHOLDS;
        }
    }

    /// An order in a peg queue may now show `key`.
    #[inline(always)]
    pub(super) fn raise_shown(&mut self, side: Side, key: Key) {
        let best = &mut self.halves[side].best_shown_pegged;
        *best = key.max(*best);
    }

    /// No order in a peg queue shows more than `key`.
    #[inline(always)]
    pub(super) fn set_shown(&mut self, side: Side, key: Key) {
        self.halves[side].best_shown_pegged = key;
    }

    /// What ranked or reached as far as `key` off the ladder may have gone.
    #[inline(always)]
    pub(super) fn loosen(&mut self, side: Side, key: Key) {
        if key >= self.halves[side].best_off_ladder {
            self.unsettled |= loose(side);
        }
    }

    /// For a [plain](State::is_plain) book, where only the away quote and the bands bound an order.
    #[inline]
    pub(super) fn set_plain_thresholds(&mut self) {
        for side in SIDES {
            self.halves[side].rules_from =
                self.market.away.far(side).min(self.market.bands[side] + 1);
            self.halves[side].settle_from = Key::UNBOUNDED;
        }
    }

    /// Tells the plain path how far it may go without the rules.
    #[inline(always)]
    pub(super) fn set_thresholds(&mut self, is_explaining: bool) {
        let market = &self.market;
        let is_closed = self.is_halted | (self.filing_left > 0) | is_explaining;
        let ladder_only =
            |half: &Half| half.first_group.is_nil() && half.dark.is_empty() && half.ranges == 0;
        self.is_plain =
            self.halves.0.iter().all(ladder_only) && !is_closed && market.price_test.is_none();
        if self.is_plain {
            return self.set_plain_thresholds();
        }
        let quote = if self.has_shown_market_pegs { &market.for_market_pegs } else { &market.nbbo };
        let tested = Sides([Key::UNBOUNDED, short_sale::highest_bid(market)]);
        for side in SIDES {
            let held_from = market.away.far(side).min(market.bands[side] + 1).min(tested[side]);
            let rules_from = held_from.min(-self.halves[side.opposite()].reach);
            let settle_from = rules_from.min(quote[side].max(market.away[side] + 1));
            let half = &mut self.halves[side];
            (half.rules_from, half.settle_from) =
                if is_closed { (Key::ABSENT, Key::ABSENT) } else { (rules_from, settle_from) };
        }
    }
}

impl View<'_> {
    /// The most that any range might pay.
    #[inline(never)]
    pub(super) fn furthest_range(self, side: Side) -> Key {
        let ranges = &self.arenas.ranges;
        let ends = self.range_lists(side).filter_map(|(list, reference)| {
            Some((reference + ranges.summary(list).offset).min(ranges[list.first()?].limit))
        });
        ends.fold(Key::ABSENT, Key::max).min(self.market().away.far(side))
    }
}

impl Book<'_> {
    /// `best` is that of the side's groups.
    #[inline(always)]
    pub(super) fn set_bounds(&mut self, side: Side, mut best: Key) {
        let half = &self.state.halves[side];
        if let Some(first) = half.dark.first() {
            best = best.max(self.arenas.queued[first].key);
        }
        let reach = if half.ranges > 0 { best.max(self.view().furthest_range(side)) } else { best };
        let half = &mut self.state.halves[side];
        (half.best_off_ladder, half.reach) = (best, reach);
        self.state.unsettled = (self.state.unsettled - loose(side)) | Unsettled::THRESHOLDS;
    }

    /// Brings down the bounds that are loose.
    #[inline(always)]
    pub(crate) fn tighten(&mut self) {
        if self.state.unsettled.intersects(Unsettled::LOOSE_BIDS | Unsettled::LOOSE_OFFERS) {
            self.tighten_loose();
        }
    }

    #[inline(never)]
    fn tighten_loose(&mut self) {
        for side in SIDES {
            if self.state.unsettled.contains(loose(side)) {
                let best =
                    self.view().groups(side).map(|group| group.best).fold(Key::ABSENT, Key::max);
                self.set_bounds(side, best);
            }
        }
    }
}
