//! The fields of an order that several protocols spell alike.

use midpeg_engine::{Discretion, Order, OrderType, Peg, Price, Protocol, Side, Time, TimeInForce};

use super::{Mpid, Refusal, SideCode};
use crate::wire::padded;

/// The highest limit price that OUCH allows, applied to every port: $199,999.99.
pub(crate) const MAX_PRICE: Price = Price(1_999_999_900);
/// The most shares that an order, or a chain of replaces, may have.
pub(crate) const MAX_SHARES: u32 = 999_999;

/// The prices by which OUCH says "at the market".
const MARKET_PRICES: [u64; 2] = [0x7FFF_FFFF, 2_000_000_000];
const MARKET_HOURS: u32 = 99_998;
pub(super) const SYSTEM_HOURS: u32 = 99_999;

/// An order as entered, before the port's defaults.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Terms<'a> {
    pub symbol: &'a [u8],
    pub suffix: &'a [u8],
    pub side: SideCode,
    pub order: Order,
    pub firm: Option<Mpid>,
    /// `None` leaves it to the port.
    pub trade_now: Option<bool>,
    pub group: u16,
}

impl<'a> Terms<'a> {
    /// A displayed day order with no price yet.
    pub(super) fn new(
        protocol: Protocol,
        symbol: &'a [u8],
        side: SideCode,
        shares: Option<u64>,
    ) -> Result<Terms<'a>, Refusal> {
        let qty = shares_within_limit(shares).filter(|&qty| qty > 0).ok_or(Refusal::Qty)?;
        let order = Order::limit(side.side().ok_or(Refusal::Side)?, qty, Price::ZERO);
        Ok(Terms {
            symbol: symbol.trim_ascii_end(),
            suffix: b"",
            side,
            order: Order { price: None, protocol, ..order },
            firm: None,
            trade_now: None,
            group: 0,
        })
    }

    pub(super) fn set_limit(&mut self, units: Option<u64>) -> Result<(), Refusal> {
        self.order.price = optional_price(units)?;
        Ok(())
    }

    pub(super) fn set_minimum(&mut self, shares: Option<u64>) -> Result<(), Refusal> {
        let minimum = shares_within_limit(shares).filter(|&minimum| minimum <= self.order.qty);
        self.order.min_qty = minimum.ok_or(Refusal::MinQty)?;
        Ok(())
    }

    pub(super) fn set_reserve(
        &mut self,
        shown: Option<u64>,
        random_range: Option<u64>,
    ) -> Result<(), Refusal> {
        require(random_range == Some(0), Refusal::Reserve)?;
        self.order.display_qty = shares_within_limit(shown).ok_or(Refusal::Reserve)?;
        Ok(())
    }

    /// Applies one of Nasdaq's display letters, if it is among those that the protocol has.
    pub(super) fn set_display(&mut self, code: u8, known: &[u8]) -> Result<(), Refusal> {
        require(known.contains(&code), Refusal::Display)?;
        self.order.order_type = match code {
            b'N' | b'n' | b'M' | b'm' => OrderType::Hidden,
            b'P' | b'L' => OrderType::PostOnly,
            b'W' => OrderType::Mppo,
            b'C' => OrderType::Cmo,
            b'c' => OrderType::CmoPo,
            _ => OrderType::Limit,
        };
        self.order.attributable = matches!(code, b'A' | b'L');
        if matches!(code, b'M' | b'm') {
            self.order.peg = Some(Peg::Midpoint);
        }
        if matches!(code, b'm' | b'n') {
            self.trade_now = Some(true);
        }
        Ok(())
    }

    /// Adds a peg to what the display letter said. `offset` is added to the reference price.
    pub(super) fn set_peg(&mut self, peg: Option<Peg>, offset: Price) -> Result<(), Refusal> {
        if matches!(peg, Some(Peg::Primary | Peg::Market)) {
            require(!self.is_midpoint(), Refusal::Peg)?;
        } else {
            require(offset == Price::ZERO, Refusal::Peg)?;
        }
        self.order.peg = self.order.peg.or(peg);
        self.order.offset = self.aggressive(offset);
        Ok(())
    }

    /// Discretion up to `price`, or with a `peg`, up to the pegged price held to `price`.
    pub(super) fn set_discretion(
        &mut self,
        price: Option<u64>,
        peg: Option<Peg>,
        offset: Price,
    ) -> Result<(), Refusal> {
        let limit = optional_price(price)?;
        require(peg.is_some() || offset == Price::ZERO, Refusal::Peg)?;
        self.order.discretion = match peg {
            Some(peg) => Some(Discretion::Pegged { peg, offset: self.aggressive(offset), limit }),
            None => limit.map(Discretion::Price),
        };
        Ok(())
    }

    /// A time in force in seconds, with OUCH's and RASH's special values.
    pub(super) fn set_lifetime(&mut self, seconds: u32, now: Time) {
        self.order.tif = match seconds {
            0 => TimeInForce::Ioc,
            MARKET_HOURS => TimeInForce::MarketDay,
            SYSTEM_HOURS.. => TimeInForce::Day,
            _ => TimeInForce::Until(Time(now.0 + u64::from(seconds) * Time::SECOND_NS)),
        };
    }

    /// The venue has no trade-at rule, so a trade-at sweep (`y`) is refused.
    pub(super) fn set_iso(&mut self, code: u8) -> Result<(), Refusal> {
        require(matches!(code, b'Y' | b'N' | b' '), Refusal::Iso)?;
        self.order.iso = code == b'Y';
        Ok(())
    }

    /// The engine's offsets are positive toward the other side; the wire's are arithmetic.
    pub(super) fn aggressive(&self, offset: Price) -> Price {
        match self.order.side {
            Side::Buy => offset,
            Side::Sell => Price(offset.0.saturating_neg()),
        }
    }

    pub(crate) fn is_midpoint(&self) -> bool {
        is_midpoint(&self.order)
    }
}

pub(crate) fn is_midpoint(order: &Order) -> bool {
    order.peg == Some(Peg::Midpoint)
        || matches!(order.order_type, OrderType::Mppo | OrderType::Cmo | OrderType::CmoPo)
}

pub(super) fn require(condition: bool, refusal: Refusal) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(refusal) }
}

/// `None` for a blank field.
pub(super) fn mpid(field: &[u8]) -> Option<Mpid> {
    (!field.trim_ascii().is_empty()).then(|| padded(field))
}

pub(super) fn peg_of_letter(code: u8) -> Option<Peg> {
    match code {
        b'R' => Some(Peg::Primary),
        b'P' => Some(Peg::Market),
        b'M' => Some(Peg::Midpoint),
        _ => None,
    }
}

/// The venue has no crosses.
pub(super) fn check_cross(code: u8) -> Result<(), Refusal> {
    require(matches!(code, b'N' | b' '), Refusal::Cross)
}

/// It has no retail program.
pub(super) fn check_customer(code: u8) -> Result<(), Refusal> {
    require(matches!(code, b'N' | b' '), Refusal::Retail)
}

/// It has no router: `INET` is this book.
pub(super) fn check_route(route: &[u8]) -> Result<(), Refusal> {
    require(matches!(route.trim_ascii(), b"" | b"INET"), Refusal::Route)
}

fn shares_within_limit(shares: Option<u64>) -> Option<u32> {
    shares.filter(|&shares| shares <= MAX_SHARES.into()).map(|shares| shares as u32)
}

/// Zero and the market prices mean no price, which the engine allows only on a peg.
fn optional_price(units: Option<u64>) -> Result<Option<Price>, Refusal> {
    match units {
        Some(units) if units == 0 || MARKET_PRICES.contains(&units) => Ok(None),
        Some(units) if units <= MAX_PRICE.0 as u64 => Ok(Some(Price(units as i64))),
        _ => Err(Refusal::Price),
    }
}
