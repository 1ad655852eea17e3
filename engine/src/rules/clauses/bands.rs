//! Price bands: the Limit Up-Limit Down plan. They are inputs, and bind in market hours.
//!
//! A buy wants no more than the upper band, and its discretion stops there. An order resting beyond
//! a new band re-enters at it, displayed or not, and a managed one moves back when it allows.

use crate::key::{Key, Sides};
use crate::{Price, Side, Tick};

/// The most that each side may pay.
pub(crate) fn of(lower: Option<Price>, upper: Option<Price>) -> Sides<Key> {
    Sides([Key::of_limit(Side::Buy, upper), Key::of_limit(Side::Sell, lower)])
}

/// A band that is off the tick counts from the next price inside it.
pub(crate) fn in_force(bands: Sides<Key>, is_market_open: bool, tick: Tick) -> Sides<Key> {
    let binds = |band| is_market_open && band != Key::UNBOUNDED;
    Sides(bands.0.map(|band| if binds(band) { tick.floor(band) } else { Key::UNBOUNDED }))
}
