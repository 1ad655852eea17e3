//! Price bands: the Limit Up-Limit Down plan. They are inputs, and bind in market hours.
//!
//! A buy wants no more than the upper band, and its discretion stops there. An order resting beyond
//! a new band re-enters at it, displayed or not, and a managed one moves back when it allows.

use super::Market;
use crate::key::{Key, Sides, UNBOUNDED, limit_key};
use crate::{Price, Side, Tick};

/// The most that each side may pay.
pub(crate) fn of(lower: Option<Price>, upper: Option<Price>) -> Sides<Key> {
    Sides([limit_key(Side::Buy, upper), limit_key(Side::Sell, lower)])
}

/// A band that is off the tick counts from the next price inside it.
pub(crate) fn in_force(bands: Sides<Key>, is_market_open: bool, tick: Tick) -> Sides<Key> {
    let binding =
        |band| if is_market_open && band != UNBOUNDED { tick.floor(band) } else { UNBOUNDED };
    Sides(bands.0.map(binding))
}

#[inline(always)]
pub(super) fn hold(side: Side, key: Key, market: &Market) -> Key {
    key.min(market.bands[side])
}
