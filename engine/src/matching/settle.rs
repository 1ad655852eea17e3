//! What follows every input. Nothing may trade at a stale price, so in each round:
//!
//! 1. everything whose price must change is [moved or lifted](super::moving);
//! 2. what moved [re-enters](super::reentry);
//! 3. once nothing moves, [resting orders may take](super::resting).

use std::mem::replace;

use super::Turn;
use super::overlap::Survey;
use crate::book::{Half, Quoting, Unsettled};
use crate::key::{ABSENT, Key, SIDES, Sides, Touch};
use crate::rules::short_sale::{self, PriceTest};
use crate::rules::{Clauses, Stage, bands};
use crate::store::arena::NIL;
use crate::{Allocation, Side, SymbolSettings};

pub(super) struct Round {
    /// The epoch of the orders that drop to their shown price, which is before that of the rest.
    pub(super) drops: u64,
    pub(super) epoch: u64,
    /// Displayed orders count where they may not stay, so another round must follow.
    pub(super) is_provisional: bool,
}

/// Changes to what orders are priced against.
impl Turn<'_> {
    #[inline(always)]
    pub(crate) fn quote(&mut self, away: Touch) {
        self.book.market.away = away;
        self.settle_for(Unsettled::MARKET);
    }

    pub(crate) fn restrict(&mut self, is_restricted: bool) {
        let test = &mut self.book.market.price_test;
        *test = is_restricted.then(|| test.unwrap_or(PriceTest::NEW));
        self.settle_for(Unsettled::MARKET);
    }

    pub(crate) fn set_bands(&mut self, bands: Sides<Key>) {
        self.book.bands = bands;
        self.enforce_bands();
        self.settle();
    }

    /// Brings the bands into force or out of it, as the time of day requires.
    pub(super) fn enforce_bands(&mut self) {
        let market = &mut self.book.market;
        let bands =
            bands::in_force(self.book.bands, self.venue.calendar.is_market_open, market.tick());
        if replace(&mut market.bands, bands) != bands {
            self.book.unsettled |= Unsettled::MARKET;
        }
    }

    pub(crate) fn reconfigure(&mut self, settings: SymbolSettings, clauses: Clauses) {
        (self.book.market.settings, self.book.market.clauses) = (settings, clauses);
        self.store.refile_sizes(self.book, &mut self.scratch.slots);
        self.enforce_bands();
        self.settle_for(Unsettled::MARKET | Unsettled::RESERVES);
    }

    #[inline(always)]
    pub(crate) fn settle_for(&mut self, causes: Unsettled) {
        self.book.unsettled |= causes;
        self.settle();
    }
}

impl Turn<'_> {
    #[inline(always)]
    pub(crate) fn settle(&mut self) {
        self.settle_unless_apart(false);
    }

    /// `is_apart` says that the one order which came or went was out of every other's reach, and so freed none.
    #[inline(never)]
    pub(super) fn settle_unless_apart(&mut self, mut is_apart: bool) {
        let mut falls = 0;
        self.survey = Survey::Due;
        while !self.book.halted {
            if !self.book.unsettled.is_empty() {
                is_apart &= !self.round(&mut falls);
                continue;
            }
            self.tighten();
            if is_apart || !self.sides_meet() || !self.a_resting_order_takes() {
                break;
            }
        }
        self.tidy();
        self.set_thresholds();
    }

    /// Whether an order at `key` neither reaches the other side nor is within its reach.
    #[inline(always)]
    pub(super) fn is_apart(&self, side: Side, key: Key) -> bool {
        let contra = &self.book.halves[side.opposite()];
        key + contra.reach.max(contra.ladder.best) < 0
    }

    /// Whether any order off the ladder, or any listed taker, may reach an order on the other side.
    #[inline(always)]
    pub(super) fn sides_meet(&self) -> bool {
        let [bids, offers] = &self.book.halves.0;
        (bids.reach + offers.best()).max(offers.reach + bids.best()) >= 0
    }

    /// Steps 1 and 2. Says whether anything might have moved.
    #[inline(always)]
    fn round(&mut self, falls: &mut u32) -> bool {
        let pending = Unsettled::PENDING | Unsettled::RESERVES;
        if self.book.unsettled.intersects(pending) {
            self.refill_reserves(self.book.unsettled.contains(Unsettled::RESERVES));
        }
        if self.book.market.price_test.is_some() {
            self.observe_bid(falls);
        }
        let due = self.book.unsettled;
        self.book.unsettled &= Unsettled::DISPLAY;
        let [drops, epoch] = [(); 2].map(|()| self.store.next_number());
        let mut round = Round { drops, epoch, is_provisional: false };
        let mut moves = due.intersects(Unsettled::UNSHOWN | Unsettled::SHOWN | pending);
        if due.contains(Unsettled::SHOWN) {
            self.find_those_beyond_bands();
            self.move_shown(Stage::Away, &mut round);
        }
        if self.book.has_unchased {
            self.move_unchased(&mut round);
            moves = true;
        }
        let is_new = self.measure_in_round(&round);
        self.set_late_collars();
        self.survey = Survey::Due;
        if is_new || due.contains(Unsettled::UNSHOWN) {
            self.move_unshown(&mut round);
        } else if moves || !self.scratch.lifted.is_empty() {
            self.loose = Sides([true; 2]);
            self.tighten();
        } else {
            return false;
        }
        while due.contains(Unsettled::PENDING)
            && let Some(slot) = self.scratch.stepped_aside.pop()
        {
            self.set_collar(slot);
            self.lift(slot);
        }
        if !self.scratch.lifted.is_empty() || self.sides_meet() {
            self.reenter(epoch);
        }
        true
    }

    #[cold]
    fn observe_bid(&mut self, falls: &mut u32) {
        let bid = -self.view().national_best(Side::Buy, &Quoting::AS_IT_STANDS);
        if self.book.market.price_test.as_mut().is_some_and(|test| test.observe(bid, falls)) {
            self.book.unsettled |= Unsettled::MARKET;
        }
    }

    #[inline(never)]
    fn move_unchased(&mut self, round: &mut Round) {
        self.measure_unchased(round.epoch);
        self.move_shown(Stage::Unchased, round);
    }

    #[inline(never)]
    pub(super) fn measure_unchased(&mut self, epoch: u64) {
        self.book.market.unchased =
            self.view().nbbo(&Quoting { unchased: true, ..self.quoting(epoch) });
    }

    #[inline(always)]
    fn quoting(&self, epoch: u64) -> Quoting<'_> {
        let [bids, offers] = &self.scratch.ghosts.0;
        Quoting { epoch, ghosts: Sides([bids, offers]), unchased: false }
    }

    /// Says whether the NBBO changed.
    #[inline(always)]
    fn measure_in_round(&mut self, round: &Round) -> bool {
        let before = self.book.market.nbbo;
        if self.book.unsettled.contains(Unsettled::DISPLAY) {
            self.book.market.nbbo = self.view().nbbo(&self.quoting(round.epoch));
        }
        if round.is_provisional {
            self.scratch.ghosts.0.iter_mut().for_each(Vec::clear);
        }
        let market = &self.book.market;
        let bid_has_moved =
            market.price_test.is_some_and(|test| !test.has_seen(market.nbbo.far(Side::Sell)));
        self.book.unsettled.set(Unsettled::DISPLAY, round.is_provisional || bid_has_moved);
        self.book.market.nbbo != before
    }

    /// Brings the NBBO up to date in a book that is plain or halted.
    #[inline(always)]
    pub(super) fn measure_nbbo(&mut self) {
        if self.book.unsettled.contains(Unsettled::DISPLAY) {
            self.measure_between_rounds();
        }
    }

    #[inline(never)]
    fn measure_between_rounds(&mut self) {
        // Nothing follows the NBBO in a plain book, and a halt ends with everything moving.
        self.book.market.nbbo = self.view().nbbo(&Quoting::AS_IT_STANDS);
        self.book.unsettled -= Unsettled::DISPLAY;
    }

    /// `best` is that of the side's groups.
    #[inline(always)]
    pub(super) fn set_bounds(&mut self, side: Side, best: Key) {
        let dark =
            self.book.halves[side].dark.first().map_or(ABSENT, |node| self.store.queues[node].key);
        let (best, mut reach) = (best.max(dark), ABSENT);
        if self.book.listed_takers > 0 {
            reach = self.takers_reach(side).min(self.book.market.away.far(side));
        }
        let half = &mut self.book.halves[side];
        (half.best_off_ladder, half.reach, self.loose[side]) = (best, best.max(reach), false);
    }

    /// Brings down the bounds that orders' leaving has left too high.
    #[inline(always)]
    pub(super) fn tighten(&mut self) {
        if self.loose != Sides([false; 2]) {
            self.tighten_loose();
        }
    }

    #[inline(never)]
    fn tighten_loose(&mut self) {
        for side in SIDES {
            if self.loose[side] {
                self.set_bounds(
                    side,
                    self.view().groups(side).map(|group| group.best).fold(ABSENT, Key::max),
                );
            }
        }
    }

    /// Also frees the groups that are no longer used.
    #[inline(always)]
    pub(crate) fn tidy(&mut self) {
        self.tighten();
        if self.has_left {
            self.close_unused_groups();
        }
    }

    #[inline(never)]
    fn close_unused_groups(&mut self) {
        self.has_left = false;
        for side in SIDES {
            let mut next = self.book.halves[side].first_group;
            while next != NIL {
                let (handle, group) = (next, &self.store.groups[next]);
                next = group.next;
                if group.is_unused() {
                    self.close_group(side, handle);
                }
            }
        }
    }

    /// Tells the plain path how far it may go without the rules.
    #[inline(always)]
    fn set_thresholds(&mut self) {
        let (book, settings) = (&mut *self.book, &self.venue.settings);
        if book.sizing.is_on {
            self.store.drop_sizes_if_idle(book);
        }
        let market = &book.market;
        let is_ordinary = !(book.halted | book.sizing.is_on | settings.report_display)
            && market.settings.allocation == Allocation::PriceTime
            && settings.explain.is_none();
        let ladder_only =
            |half: &Half| half.first_group == NIL && half.dark.is_empty() && half.takers.is_empty();
        book.plain =
            is_ordinary && book.halves.0.iter().all(ladder_only) && market.price_test.is_none();
        if book.plain {
            return book.set_plain_thresholds();
        }
        let quote = if book.has_unchased { market.unchased } else { market.nbbo };
        let tested = Sides([i64::MAX, short_sale::highest_bid(market)]);
        for side in SIDES {
            let held_from = market.away.far(side).min(market.bands[side] + 1).min(tested[side]);
            let rules_from = held_from.min(-book.halves[side.opposite()].reach);
            let settle_from = rules_from.min(quote[side].max(market.away[side] + 1));
            let half = &mut book.halves[side];
            (half.rules_from, half.settle_from) =
                if is_ordinary { (rules_from, settle_from) } else { (ABSENT, ABSENT) };
        }
    }
}
