//! An order in the model.
//!
//! Its prices are *keys*: the price for a buy and minus the price for a sell. A higher key is then
//! more aggressive on either side, and each rule is written once, as for a buy.

use midpeg_engine::{Order, OrderId, OrderType, Peg, Price, Protocol, Side, Time, TimeInForce};

pub(crate) fn key(side: Side, price: Price) -> i64 {
    if side == Side::Buy { price.0 } else { -price.0 }
}

pub(crate) fn price(key: i64) -> Price {
    Price(key.abs())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// Arriving, being replaced, or finished.
    Off,
    Resting,
    Held {
        until: Time,
    },
    Waiting,
    /// About to re-enter.
    Lifted,
    /// A Contra Midpoint Only order that is about to re-enter as a new order.
    Aside,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Prices {
    pub(crate) wanted: i64,
    pub(crate) ranked: i64,
    pub(crate) shown: Option<i64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Live {
    pub(crate) id: OrderId,
    pub(crate) terms: Order,
    pub(crate) open: u32,
    pub(crate) place: Place,
    pub(crate) at: Prices,
    pub(crate) collar: Option<i64>,
    pub(crate) accepted: u64,
    pub(crate) stamp: u64,
    /// The shares on display. The rest of a displayed order is its reserve.
    pub(crate) showing: u32,
    pub(super) reserve_stamp: u64,
    pub(super) expires: Time,
    /// A routable peg that rests at its limit until its reference appears.
    pub(super) awaits_reference: bool,
    pub(super) set_the_price: bool,
    pub(crate) is_short: bool,
    /// It was displayed where a band or the short sale test held it.
    pub(super) is_held_back: bool,
    /// It is never held, and has a midpoint in a crossed market.
    pub(super) as_in_2015: bool,
}

impl Live {
    pub(super) fn new(id: OrderId, terms: Order, expires: Time) -> Live {
        Live {
            id,
            terms,
            open: terms.qty,
            place: Place::Off,
            at: Prices::default(),
            collar: None,
            accepted: 0,
            stamp: 0,
            showing: 0,
            reserve_stamp: 0,
            expires,
            awaits_reference: false,
            set_the_price: false,
            is_short: false,
            is_held_back: false,
            as_in_2015: false,
        }
    }

    pub(crate) fn limit(&self) -> Option<i64> {
        self.terms.price.map(|limit| key(self.terms.side, limit))
    }

    pub(crate) fn peg(&self) -> Option<Peg> {
        match self.terms.order_type {
            OrderType::Mppo | OrderType::Cmo | OrderType::CmoPo => Some(Peg::Midpoint),
            _ => self.terms.peg,
        }
    }

    pub(crate) fn is_midpoint(&self) -> bool {
        self.peg() == Some(Peg::Midpoint)
    }

    pub(super) fn is_mppo(&self) -> bool {
        matches!(self.terms.order_type, OrderType::Mppo | OrderType::CmoPo)
    }

    pub(super) fn is_cmo(&self) -> bool {
        matches!(self.terms.order_type, OrderType::Cmo | OrderType::CmoPo)
    }

    pub(super) fn is_post_only(&self) -> bool {
        self.terms.order_type == OrderType::PostOnly
    }

    pub(super) fn is_managed(&self) -> bool {
        matches!(self.terms.protocol, Protocol::Fix | Protocol::Rash)
    }

    pub(super) fn is_fixed_midpoint(&self) -> bool {
        self.is_midpoint() && !self.is_managed()
    }

    pub(super) fn is_routable(&self) -> bool {
        self.terms.route && !self.terms.iso && self.terms.tif != TimeInForce::FillOrKill
    }

    pub(super) fn has_displayed_type(&self) -> bool {
        let Order { order_type, peg, offset, attributable, .. } = self.terms;
        matches!(order_type, OrderType::Limit | OrderType::PostOnly)
            && peg != Some(Peg::Midpoint)
            && (peg != Some(Peg::Primary) || offset == Price::ZERO || attributable)
    }

    pub(super) fn is_ioc(&self) -> bool {
        matches!(self.terms.tif, TimeInForce::Ioc | TimeInForce::FillOrKill)
            || self.terms.min_qty > 0 && self.has_displayed_type()
    }

    pub(super) fn is_displayed(&self) -> bool {
        self.has_displayed_type() && !self.is_ioc()
    }

    pub(super) fn is_never_held(&self) -> bool {
        self.is_routable() || self.as_in_2015
    }
}
