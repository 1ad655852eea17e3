//! One order takes from the other side.

use std::cmp::Reverse;

use midpeg_engine::{
    Allocation, Edition, EventKind, Price, Quote, Reason, Revision, SelfMatch, Side, TimeInForce,
};

use super::pricing::{Market, far, held_to, middle};
use super::{Book, Live, Place, Row, price};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Taking {
    Arriving { sweeps: bool },
    Resting,
}

/// A place in the queue: an order, or the shown or the reserve part of one.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) order: usize,
    pub(super) ranked: i64,
    /// Displayed at the price at which it ranks.
    pub(super) displayed: bool,
    pub(super) stamp: u64,
    pub(super) qty: u32,
    /// Its shares are on display, at this price or a tick behind.
    pub(super) on_display: bool,
}

/// What stays the same while one order takes.
#[derive(Clone, Copy)]
pub(super) struct Taker {
    pub(super) index: usize,
    /// The order as it was when it began.
    order: Live,
    how: Taking,
    pub(super) nbbo: Quote,
    reach: i64,
}

enum Meeting {
    PassOver,
    StepAside,
    BeyondCollar,
    SelfMatch(SelfMatch),
    Trade(i64),
}

impl Book {
    /// One side in priority order.
    pub(super) fn queue(&self, side: Side) -> Vec<Part> {
        let mut parts = Vec::new();
        for (order, o) in self.orders.iter().enumerate() {
            if o.place == Place::Resting && o.terms.side == side {
                let (ranked, displayed) = (o.at.ranked, o.at.shown == Some(o.at.ranked));
                let part = |(stamp, qty), on_display| Part {
                    order,
                    ranked,
                    displayed: displayed && on_display,
                    stamp,
                    qty,
                    on_display,
                };
                let shown = self.shown_parts(o).into_iter().map(|shown| part(shown, true));
                let unshown = part((o.reserve_stamp, o.open - o.showing), false);
                parts.extend(shown.chain([unshown]).filter(|part| part.qty > 0));
            }
        }
        parts.sort_by_key(|part| (Reverse(part.ranked), !part.displayed, part.stamp));
        parts
    }

    /// The price and size of each shown part, by rising price and then oldest first.
    pub(crate) fn displayed(&self, side: Side) -> Vec<(Price, u32)> {
        let shown = |part: &Part| self.orders[part.order].at.shown.filter(|_| part.on_display);
        let mut parts: Vec<_> = self
            .queue(side)
            .iter()
            .filter_map(|part| Some((price(shown(part)?), part.stamp, part.qty)))
            .collect();
        parts.sort_unstable();
        parts.into_iter().map(|(price, _, qty)| (price, qty)).collect()
    }

    /// A side in priority order with only the first part of each order, and no reserve.
    pub(super) fn orders_in_priority(&self, side: Side) -> Vec<Part> {
        let mut parts = self.queue(side);
        parts.retain(|part| part.on_display || self.orders[part.order].at.shown.is_none());
        let mut seen = vec![false; self.orders.len()];
        parts.retain(|part| !std::mem::replace(&mut seen[part.order], true));
        parts
    }

    /// The most that a taker may pay.
    fn reach(&self, o: &Live, how: Taking, nbbo: Quote) -> i64 {
        let sweeps = how == Taking::Arriving { sweeps: true };
        let away = far(self.away, o.terms.side).filter(|_| !sweeps);
        let own = match o.at.ranked {
            ranked if o.is_post_only() && !self.is_corrected() => self.tick_behind(ranked),
            ranked if o.is_post_only() => {
                let improvement = if o.terms.price < Some(Price::DOLLAR) { 1 } else { 100 };
                held_to(ranked, o.limit().map(|limit| limit - improvement))
            }
            ranked if o.is_mppo() => ranked - 1,
            ranked if o.is_midpoint() => ranked,
            ranked => held_to(ranked, away),
        };
        let from = if how == Taking::Resting { o.at.ranked } else { o.at.wanted };
        let range = self
            .discretion(o, from, nbbo)
            .map(|range| held_to(self.protected(o, range, nbbo), away));
        self.protected(o, own, nbbo).max(range.unwrap_or(i64::MIN))
    }

    /// Says whether anything happened.
    pub(super) fn take(&mut self, index: usize, how: Taking, nbbo: Quote) -> bool {
        let order = self.orders[index];
        let taker = Taker { index, order, how, nbbo, reach: self.reach(&order, how, nbbo) };
        if !self.resting(order.terms.side.opposite()).any(|maker| -maker.at.ranked <= taker.reach) {
            return false;
        }
        let all_or_none = order.terms.tif == TimeInForce::FillOrKill;
        let minimum = if all_or_none { order.open } else { order.terms.min_qty };
        let (before, first_row) = ((minimum > 0).then(|| self.clone()), self.rows.len());
        self.sweep(&taker);
        let trades = self.rows[first_row..].iter().filter(|row| row.kind == EventKind::Trade);
        if let Some(before) = before.filter(|_| trades.map(|row| row.qty).sum::<u32>() < minimum) {
            *self = before;
        }
        self.rows.len() > first_row
    }

    fn sweep(&mut self, taker: &Taker) {
        let mut queue = self.queue(taker.order.terms.side.opposite());
        queue.retain(|part| -part.ranked <= taker.reach);
        for level in queue.chunk_by(|a, b| a.ranked == b.ranked) {
            if self.settings.allocation != Allocation::PriceTime {
                self.share(taker, level);
                continue;
            }
            level.iter().for_each(|part| self.take_part(taker, part));
        }
    }

    pub(super) fn take_part(&mut self, taker: &Taker, part: &Part) {
        if let Some(at) = self.approach(taker, part) {
            let qty = part.qty.min(self.orders[taker.index].open);
            self.fill(taker.index, part, qty, at, taker.nbbo);
        }
    }

    /// Does whatever meeting this part leads to, short of a trade; for a trade, gives the price.
    pub(super) fn approach(&mut self, taker: &Taker, part: &Part) -> Option<i64> {
        if self.orders[taker.index].open == 0 || self.orders[part.order].place != Place::Resting {
            return None;
        }
        match self.meet(taker, part) {
            Meeting::Trade(at) => return Some(at),
            Meeting::PassOver => {}
            Meeting::BeyondCollar => self.cancel(taker.index, Reason::Collar),
            Meeting::SelfMatch(mode) => self.prevent(mode, taker.index, part),
            Meeting::StepAside => {
                let accepted = self.next();
                let cmo = &mut self.orders[part.order];
                (cmo.place, cmo.collar, cmo.accepted) = (Place::Aside, None, accepted);
            }
        }
        None
    }

    fn meet(&self, taker: &Taker, part: &Part) -> Meeting {
        let (o, maker) = (&taker.order, &self.orders[part.order]);
        let mut at = -part.ranked;
        if maker.at.shown.is_none() {
            let others =
                self.resting(o.terms.side).filter(|x| x.id != o.id && x.terms.min_qty == 0);
            at = others.map(|other| other.at.ranked).fold(at, i64::max);
        }
        let resting_and_earlier =
            taker.how == Taking::Resting && o.terms.discretion.is_none() && o.stamp < part.stamp;
        if resting_and_earlier
            || maker.terms.min_qty > self.orders[taker.index].open
            || at > taker.reach
            || self.is_guarded_against(maker, o)
        {
            Meeting::PassOver
        } else if taker.how != Taking::Resting && steps_aside(maker, o, taker.nbbo) {
            Meeting::StepAside
        } else if o.collar.is_some_and(|collar| at > collar) {
            Meeting::BeyondCollar
        } else if let Some(mode) = self_match(o, maker) {
            Meeting::SelfMatch(mode)
        } else {
            Meeting::Trade(at)
        }
    }

    fn is_guarded_against(&self, maker: &Live, taker: &Live) -> bool {
        let at = -maker.at.ranked;
        let locked = |part: &Part| match self.rules.edition {
            Edition::Y2015 => part.ranked == at,
            _ => part.on_display && self.orders[part.order].at.shown == Some(at),
        };
        maker.is_mppo()
            && taker.at.wanted <= at
            && self
                .queue(taker.terms.side)
                .iter()
                .any(|part| part.stamp < maker.stamp && locked(part))
    }

    fn prevent(&mut self, mode: SelfMatch, taker: usize, part: &Part) {
        match mode {
            SelfMatch::CancelNewest => self.cancel(taker, Reason::SelfMatch),
            SelfMatch::CancelOldest => self.cancel(part.order, Reason::SelfMatch),
            SelfMatch::Decrement => {
                let qty = self.orders[taker].open.min(part.qty);
                if part.on_display {
                    self.take_shown(part.order, part.stamp, qty);
                }
                self.cancel_shares(part.order, qty, Reason::SelfMatch);
                self.cancel_shares(taker, qty, Reason::SelfMatch);
            }
        }
    }

    pub(super) fn fill(&mut self, taker: usize, part: &Part, qty: u32, at: i64, nbbo: Quote) {
        if part.on_display {
            self.take_shown(part.order, part.stamp, qty);
        }
        for i in [taker, part.order] {
            let o = self.orders[i];
            if o.place == Place::Resting && o.set_the_price && self.is_corrected() {
                let spares_later = self.revision != Revision::V3;
                let worse = |other: &&mut Live| {
                    other.terms.side == o.terms.side
                        && other.at.ranked < o.at.ranked
                        && !(spares_later && other.stamp > o.stamp)
                };
                self.orders.iter_mut().filter(worse).for_each(|other| other.set_the_price = false);
            }
            self.set_open(i, o.open - qty);
        }
        let (o, maker) = (&self.orders[taker], &self.orders[part.order]);
        let is_midpoint = |side| middle(nbbo, side).map(price) == Some(price(at));
        self.rows.push(Row {
            qty,
            price: price(at),
            contra: maker.id,
            maker_was_shown: part.on_display,
            maker_is_done: maker.open == 0,
            at_midpoint: (o.is_midpoint() || maker.is_midpoint())
                && (is_midpoint(Side::Buy) || is_midpoint(Side::Sell)),
            ..self.row(taker, EventKind::Trade)
        });
    }

    /// Resting Trade Now orders take the order that has just posted.
    pub(super) fn trade_now(&mut self, posted: usize, market: Market) {
        let (side, nbbo) = (self.orders[posted].terms.side, market.nbbo);
        for part in self.orders_in_priority(side.opposite()) {
            self.refresh_wanted(part.order, market);
            let (o, maker) = (self.orders[part.order], self.orders[posted]);
            let at = -maker.at.ranked;
            if maker.open == 0
                || o.open == 0
                || !o.terms.trade_now
                || part.displayed
                || o.at.ranked < at
            {
                continue;
            }
            if o.terms.min_qty > maker.open
                || maker.terms.min_qty > o.open
                || self.is_guarded_against(&maker, &o)
            {
                continue;
            }
            for target in self.queue(side).iter().filter(|target| target.order == posted) {
                let qty = target.qty.min(self.orders[part.order].open);
                if qty == 0 || self.orders[posted].open == 0 {
                    break;
                }
                match self_match(&o, &maker) {
                    Some(mode) => self.prevent(mode, part.order, target),
                    None => self.fill(part.order, target, qty, at, nbbo),
                }
            }
        }
    }
}

fn self_match(taker: &Live, maker: &Live) -> Option<SelfMatch> {
    taker.terms.self_match.filter(|_| taker.terms.firm != 0 && taker.terms.firm == maker.terms.firm)
}

fn steps_aside(cmo: &Live, taker: &Live, nbbo: Quote) -> bool {
    let wants_far_side = far(nbbo, taker.terms.side).is_some_and(|far| taker.at.wanted >= far);
    cmo.is_cmo()
        && middle(nbbo, cmo.terms.side) == Some(cmo.at.ranked)
        && taker.at.wanted > -cmo.at.ranked
        && taker.open > cmo.open
        && (taker.is_displayed() || wants_far_side)
}
