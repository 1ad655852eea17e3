//! What price an order wants, ranks at, shows and may pay: Rules 3301A(b) and 3301B(d), (g).

use super::Matcher;
use crate::book::Market;
use crate::book::lane::{Class, Rank, Showing};
use crate::key::{ABSENT, Key, Touch, UNBOUNDED, signed};
use crate::store::arena::NIL;
use crate::store::record::Slot;
use crate::{Discretion, Edition, Order, OrderType, Peg, Price, Protocol, Side, Tick, TimeInForce};

impl Order {
    /// Spells out what the type implies.
    pub(super) fn normalised(mut self) -> Order {
        if matches!(self.order_type, OrderType::Mppo | OrderType::Cmo | OrderType::CmoPo) {
            self.peg = Some(Peg::Midpoint);
        }
        self
    }

    pub(super) fn is_midpoint(&self) -> bool {
        self.peg == Some(Peg::Midpoint)
    }

    /// Midpoint Peg Post-Only, alone or with Contra Midpoint Only.
    pub(super) fn is_mppo(&self) -> bool {
        matches!(self.order_type, OrderType::Mppo | OrderType::CmoPo)
    }

    pub(super) fn is_cmo(&self) -> bool {
        matches!(self.order_type, OrderType::Cmo | OrderType::CmoPo)
    }

    /// Rule 3301B(e): a displayed order cannot rest with a minimum.
    pub(super) fn is_immediate(&self) -> bool {
        matches!(self.tif, TimeInForce::Ioc | TimeInForce::FillOrKill)
            || self.min_qty > 0 && self.is_displayable()
    }

    pub(super) fn is_managed(&self) -> bool {
        matches!(self.protocol, Protocol::Fix | Protocol::Rash)
    }

    /// Priced once, and cancelled rather than repriced.
    pub(super) fn is_fixed_midpoint(&self) -> bool {
        self.is_midpoint() && !self.is_managed()
    }

    /// Whether it shows a price if it rests: Rule 3301B(d).
    pub(super) fn is_displayable(&self) -> bool {
        matches!(self.order_type, OrderType::Limit | OrderType::PostOnly)
            && match self.peg {
                Some(Peg::Midpoint) => false,
                Some(Peg::Primary) => self.offset == Price::ZERO || self.attributable,
                Some(Peg::Market) | None => true,
            }
    }

    /// Whether its price tracks its lane's.
    pub(super) fn follows(&self) -> bool {
        match self.peg {
            Some(_) => !self.is_fixed_midpoint(),
            None => self.order_type == OrderType::Hidden && self.is_managed(),
        }
    }

    pub(super) fn is_routable(&self) -> bool {
        self.route && !self.iso && self.tif != TimeInForce::FillOrKill
    }

    pub(super) fn class(&self) -> Class {
        Class {
            peg: self.peg,
            displayed: self.is_displayable() && !self.is_immediate(),
            mppo: self.is_mppo(),
            route: self.is_routable(),
            offset: self.offset.0,
            discretion: self.discretion,
        }
    }
}

impl Class {
    /// The price wanted by an order with no limit, if there is a usable one.
    #[inline]
    pub(super) fn wanted(
        &self,
        side: Side,
        market: &Market,
        tick: Tick,
        edition: Edition,
    ) -> Option<Key> {
        let Some(peg) = self.peg else { return Some(UNBOUNDED) };
        let reference = match peg {
            // Rule 3301B(d): a displayed peg must not follow itself.
            Peg::Primary if self.displayed => &market.away,
            Peg::Market if self.displayed => &market.unpegged,
            Peg::Midpoint if self.mppo && edition == Edition::Y2015 => {
                return market.nbbo.midpoint(side);
            }
            _ => &market.nbbo,
        };
        peg_price(peg, self.offset, side, reference, tick)
    }

    /// Where an order that wants `wanted` ranks, given the away offer `far`.
    #[inline]
    pub(super) fn rank(&self, wanted: Key, far: Key) -> Rank {
        if self.peg == Some(Peg::Midpoint) {
            return Rank { key: wanted, showing: Showing::Nothing };
        }
        let showing = match self.displayed {
            false => Showing::Nothing,
            true if wanted < far => Showing::AtRank,
            // Rule 3301A(b)(1), Price to Comply.
            true => Showing::TickBehind,
        };
        Rank { key: wanted.min(far), showing }
    }

    /// Whether an order with no usable price is held rather than cancelled.
    pub(super) fn can_be_held(&self, edition: Edition) -> bool {
        !(self.route || self.mppo && edition == Edition::Y2015)
    }
}

#[inline]
fn peg_price(peg: Peg, offset: i64, side: Side, quote: &Touch, tick: Tick) -> Option<Key> {
    let key = match peg {
        Peg::Primary => tick.floor(quote[side] + offset),
        Peg::Market => tick.floor(quote.far(side) + offset),
        Peg::Midpoint => quote.midpoint(side).filter(|_| !quote.is_crossed())? + offset,
    };
    // A missing reference is far outside this range too.
    (1..=Price::MAX.0).contains(&signed(side, key)).then_some(key)
}

/// Rule 3301A(b)(6)(A): a midpoint post-only order must be priced above $1.
pub(super) fn is_dollar_or_less(key: Key) -> bool {
    key.abs() <= Price::DOLLAR.0
}

/// A displayed bid cannot be shown behind an offer of $0.0001.
pub(super) fn shows_no_price(side: Side, rank: Rank, tick: Tick) -> bool {
    side == Side::Buy && rank.showing != Showing::Nothing && rank.shown(tick) <= 0
}

/// An order's prices against the current market.
#[derive(Clone, Copy)]
pub(super) struct Priced {
    pub(super) wanted: Key,
    pub(super) rank: Rank,
    /// The away offer, as far as it binds this order.
    pub(super) far: Key,
}

impl Matcher<'_> {
    pub(super) fn limit_of(&self, slot: Slot) -> Key {
        let record = &self.store.orders[slot];
        if record.detail == NIL { record.key } else { self.store.details[record.detail].limit }
    }

    #[inline]
    pub(super) fn peg_wanted(&self, class: &Class, side: Side) -> Option<Key> {
        class.wanted(side, &self.market, self.book.settings.tick, self.settings.edition)
    }

    /// The price that `order` wants, if it has a usable one.
    pub(super) fn wanted(&self, order: &Order, limit: Key, anchored: bool) -> Option<Key> {
        let class = order.class();
        match self.peg_wanted(&class, order.side) {
            Some(wanted) => Some(wanted.min(limit)),
            // Rule 3301B(d): these routable pegs wait at their limit for a first reference.
            None => {
                let waits = class.peg == Some(Peg::Market)
                    || class.peg == Some(Peg::Primary) && !class.displayed;
                (waits && class.route && !anchored && limit != UNBOUNDED).then_some(limit)
            }
        }
    }

    /// `sweeping` is an intermarket sweep on its arrival: Rule 3301B(j).
    pub(super) fn price(&self, slot: Slot, sweeping: bool) -> Option<Priced> {
        let detail = self.store.detail(slot);
        let wanted = self.wanted(&detail.order, detail.limit, detail.anchored)?;
        let far = if sweeping { UNBOUNDED } else { self.market.away.far(detail.order.side) };
        Some(Priced { wanted, rank: detail.order.class().rank(wanted, far), far })
    }

    /// The most that an order ranked at `ranked` may pay. Discretion by amount counts from `base`.
    pub(super) fn reach(&self, class: &Class, side: Side, ranked: Key, base: Key, far: Key) -> Key {
        let own = match class.peg {
            // Rule 3301A(b)(6)(A): only what is priced better than itself.
            _ if class.mppo => ranked - 1,
            Some(Peg::Midpoint) => ranked,
            _ => ranked.min(far),
        };
        match class.discretion {
            None => own,
            Some(discretion) => own.max(self.discretion_price(discretion, side, base).min(far)),
        }
    }

    fn discretion_price(&self, discretion: Discretion, side: Side, base: Key) -> Key {
        let bound = discretion.bound(side, base);
        let Discretion::Pegged { peg, offset, .. } = discretion else { return bound };
        peg_price(peg, offset.0, side, &self.market.nbbo, self.book.settings.tick)
            .map_or(ABSENT, |key| key.min(bound))
    }
}

impl Discretion {
    /// The end of the range, whatever the market does.
    pub(crate) fn bound(self, side: Side, base: Key) -> Key {
        match self {
            Discretion::Amount(amount) => base + amount.0,
            Discretion::Price(price) => signed(side, price.0),
            Discretion::Pegged { limit, .. } => limit_key(side, limit),
        }
    }
}

pub(super) fn limit_key(side: Side, limit: Option<Price>) -> Key {
    limit.map_or(UNBOUNDED, |price| signed(side, price.0))
}
