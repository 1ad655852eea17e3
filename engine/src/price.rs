//! Fixed-point prices and the two-sided quote.

use std::fmt;

/// A price, or a signed distance between prices, in units of $0.0001.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    bytemuck::Pod,
    bytemuck::Zeroable,
)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(transparent)]
pub struct Price(pub i64);

impl Price {
    /// No distance at all.
    pub const ZERO: Price = Price(0);
    /// One dollar.
    pub const DOLLAR: Price = Price(10_000);
    /// The highest price the engine accepts: $100,000,000.
    pub const MAX: Price = Price(100_000_000 * Price::DOLLAR.0);

    /// A whole number of cents.
    pub const fn cents(cents: i64) -> Price {
        Price(cents.saturating_mul(100))
    }

    /// From $0.0001 to [`Price::MAX`].
    #[inline]
    pub(crate) fn is_in_range(self) -> bool {
        (1..=Price::MAX.0).contains(&self.0)
    }
}

/// Dollars with four decimals.
impl fmt::Display for Price {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let units = self.0.unsigned_abs();
        write!(f, "{sign}{}.{:04}", units / 10_000, units % 10_000)
    }
}

/// A best bid and offer. Either side may be missing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quote {
    /// The best price to buy.
    pub bid: Option<Price>,
    /// The best price to sell.
    pub ask: Option<Price>,
}

impl Quote {
    /// A quote with both sides.
    pub const fn new(bid: Price, ask: Price) -> Quote {
        Quote { bid: Some(bid), ask: Some(ask) }
    }

    /// Both sides are present and equal.
    pub fn is_locked(self) -> bool {
        self.bid.is_some() && self.bid == self.ask
    }

    /// Both sides are present and the bid is the higher.
    pub fn is_crossed(self) -> bool {
        self.ask.is_some() && self.bid > self.ask
    }
}
