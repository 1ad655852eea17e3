//! Arrival, and the three steps that follow every input.

use midpeg_engine::{EventKind, OrderType, Peg, Reason, Start, Time};

use super::matching::Taking;
use super::order::Prices;
use super::pricing::{Market, far};
use super::{Book, Live, Place, Row, price};

impl Book {
    /// A new, replaced or activated order meets the book.
    pub(super) fn arrive(&mut self, i: usize) {
        let market = self.market_on_arrival();
        self.orders[i].place = Place::Off;
        self.orders[i].terms.start = Start::Now;
        self.orders[i].collar = None;
        self.orders[i].awaits_reference = self.starts_at_limit(&self.orders[i], market);
        self.enter(i, market, self.orders[i].terms.iso);
    }

    fn enter(&mut self, i: usize, market: Market, sweeps: bool) {
        self.set_collar(i, market.nbbo);
        self.orders[i].place = Place::Off;
        self.show_afresh(i, 0);
        match self.prices(&self.orders[i], market, sweeps) {
            Ok(at) => self.orders[i].at = at,
            Err(reason) => return self.hold_or_cancel(i, reason),
        }
        self.take(i, Taking::Arriving { sweeps }, market.nbbo);
        let o = self.orders[i];
        let at_away = far(self.away, o.terms.side) == Some(o.at.ranked);
        let routes = o.is_routable() && at_away;
        if o.open == 0 {
            return;
        }
        if o.collar.is_some_and(|collar| o.at.ranked > collar) {
            self.cancel(i, Reason::Collar);
        } else if routes {
            self.set_open(i, 0);
            let row = self.row(i, EventKind::Routed);
            self.rows.push(Row { qty: o.open, price: price(o.at.ranked), ..row });
        } else if o.is_ioc() {
            self.cancel(i, Reason::Ioc);
        } else {
            self.post(i, market);
        }
    }

    fn post(&mut self, i: usize, market: Market) {
        let mut o = self.orders[i];
        let side = o.terms.side;
        let best_contra = match self.is_strictly_2015() {
            true => self.resting(side.opposite()).map(|other| other.at.ranked).max(),
            false => self.best_shown(side.opposite()),
        };
        let best_contra = best_contra.map(|key| -key);
        if let Some(contra) =
            best_contra.filter(|&contra| o.is_post_only() && o.at.ranked >= contra)
        {
            o.at.ranked = self.tick_behind(contra);
            o.at.shown = Some(o.at.ranked);
        }
        if o.at.shown == Some(0) {
            return self.cancel(i, Reason::NoPrice);
        }
        o.showing = self.display_size(&o).min(o.open);
        let matched = |other: &Live| {
            other.showing > 0
                && other.at.shown == Some(other.at.ranked)
                && other.at.ranked >= o.at.ranked
        };
        o.set_the_price = o.showing >= self.settings.round_lot
            && o.at.shown == Some(o.at.ranked)
            && !self.resting(side).any(matched);
        o.is_held_back = o.at.shown == Some(o.at.wanted) && Some(o.at.wanted) < o.limit();
        o.stamp = self.next();
        o.reserve_stamp = o.stamp;
        o.place = Place::Resting;
        self.orders[i] = o;
        if o.is_displayed() || o.is_mppo() {
            self.trade_now(i, market);
        }
    }

    fn hold_or_cancel(&mut self, i: usize, reason: Reason) {
        let o = self.orders[i];
        let never_held = o.peg().is_none() || o.is_fixed_midpoint() || o.is_never_held();
        if reason != Reason::NoPrice || never_held || o.is_ioc() {
            self.cancel(i, reason);
        } else if !matches!(o.place, Place::Held { .. }) {
            self.orders[i].place = Place::Held { until: Time(self.now.0 + self.rules.hold_ns) };
        }
    }

    pub(super) fn settle(&mut self) {
        let mut falls = 0;
        let settled =
            (0..100_000).any(|_| self.halted || !(self.reprice(&mut falls) || self.let_one_take()));
        assert!(settled, "the model does not settle");
    }

    /// Steps 1 and 2. Says whether anything changed.
    fn reprice(&mut self, falls: &mut u32) -> bool {
        let on_book = |o: &Live| matches!(o.place, Place::Resting | Place::Held { .. });
        self.refill();
        let mut changed = self.observe_bid(falls);
        let mut market = self.market();
        for i in self.select(|o| on_book(o) && o.is_displayed() && o.peg().is_none()) {
            changed |= self.review_displayed(i, market);
        }
        for peg in [Peg::Primary, Peg::Market] {
            for i in self.select(|o| on_book(o) && o.is_displayed() && o.peg() == Some(peg)) {
                changed |= self.review(i, market);
            }
            if changed {
                market = self.market();
            }
        }
        for i in self.select(|o| on_book(o) && !o.is_displayed()) {
            changed |= self.review(i, market);
        }
        for i in self.select(|o| on_book(o) || o.place == Place::Lifted) {
            self.set_collar(i, market.nbbo);
            let o = &mut self.orders[i];
            if o.place == Place::Resting && o.collar.is_some_and(|collar| o.at.ranked > collar) {
                o.place = Place::Lifted;
            }
        }
        for i in self.select(|o| matches!(o.place, Place::Lifted | Place::Aside)) {
            self.enter(i, market, false);
            changed = true;
        }
        changed
    }

    fn review_displayed(&mut self, i: usize, market: Market) -> bool {
        let o = self.orders[i];
        let shown = o.at.shown.expect("it is displayed");
        let follows = o.is_managed() && o.terms.order_type == OrderType::Limit;
        let new = self.prices(&o, market, false).expect("it has a limit");
        let overrun = far(self.away, o.terms.side).is_some_and(|away| away < o.at.ranked)
            || self.tested_bid(&o, market.nbbo).is_some_and(|bid| bid <= o.at.ranked);
        let improves = new.shown > o.at.shown || o.is_held_back && new.ranked > o.at.ranked;
        if follows && improves || self.is_beyond_band(&o) {
            self.lift(i, new);
        } else if shown < o.at.ranked && overrun {
            let stamp = self.next();
            self.show_afresh(
                i,
                if self.is_corrected() { self.display_size(&o) } else { o.showing },
            );
            let o = &mut self.orders[i];
            (o.at.ranked, o.stamp, o.reserve_stamp) = (shown, stamp, stamp);
        } else {
            return false;
        }
        true
    }

    /// Reviews a peg or a non-displayed order.
    fn review(&mut self, i: usize, market: Market) -> bool {
        if self.peg_price(&self.orders[i], market).is_some() {
            self.orders[i].awaits_reference = false;
        }
        let o = self.orders[i];
        match self.prices(&o, market, false) {
            Err(Reason::DollarOrLess) if o.is_fixed_midpoint() => {
                return self.review_fixed(i, market);
            }
            Err(reason) => self.hold_or_cancel(i, reason),
            Ok(_) if o.is_fixed_midpoint() => return self.review_fixed(i, market),
            Ok(_) if o.peg().is_none() && !o.is_managed() => return self.review_fixed(i, market),
            Ok(new)
                if o.place == Place::Resting
                    && (new.ranked, new.shown) == (o.at.ranked, o.at.shown) =>
            {
                self.orders[i].at = new;
            }
            Ok(new) => self.lift(i, new),
        }
        self.orders[i].place != o.place
    }

    fn review_fixed(&mut self, i: usize, market: Market) -> bool {
        let o = self.orders[i];
        if o.is_midpoint() && self.peg_price(&o, market) < Some(o.at.ranked) {
            self.cancel(i, Reason::MidpointMoved);
        } else if !o.is_midpoint()
            && far(self.away, o.terms.side).is_some_and(|away| away < o.at.ranked)
        {
            self.cancel(i, Reason::CrossedByAway);
        } else if self.tested_bid(&o, market.nbbo).is_some_and(|bid| bid <= o.at.ranked) {
            self.cancel(i, Reason::ShortSale);
        } else if self.is_beyond_band(&o) {
            self.lift(i, o.at);
        }
        self.orders[i].place != o.place
    }

    fn is_beyond_band(&self, o: &Live) -> bool {
        self.band(o.terms.side).is_some_and(|band| o.at.ranked > band)
    }

    /// What a resting order wants follows the market, though its price may not.
    pub(super) fn refresh_wanted(&mut self, i: usize, market: Market) {
        let o = self.orders[i];
        let wanted = self.wanted(&o, market).filter(|_| !o.is_midpoint());
        self.orders[i].at.wanted = wanted.unwrap_or(o.at.ranked);
    }

    /// It still counts in the NBBO, at the less aggressive of its old and new shown prices.
    fn lift(&mut self, i: usize, new: Prices) {
        let o = &mut self.orders[i];
        o.at.shown = if o.place == Place::Resting { o.at.shown.min(new.shown) } else { None };
        o.place = Place::Lifted;
    }

    /// Step 3, up to the first resting order that does something.
    fn let_one_take(&mut self) -> bool {
        let market = self.market();
        let may_take = |o: &Live| {
            o.terms.discretion.is_some()
                || o.terms.min_qty == 0 && !o.is_post_only() && !o.is_mppo()
        };
        let takers = self.select(|o| o.place == Place::Resting && may_take(o));
        takers.into_iter().any(|i| {
            self.refresh_wanted(i, market);
            self.take(i, Taking::Resting, market.nbbo)
        })
    }
}
