//! Prices numbered consecutively, so that a level can be found by arithmetic.
//!
//! The numbers rise with keys. They are $0.0001 apart under $1 and half a penny apart from there, and
//! no region has both kinds. A bid of $10.00 is 2,000 half pennies, so it is level 2,000 of region 1.

use crate::key::{Key, signed};
use crate::{Price, Side, Tick};

/// A region is this many bits of numbers: $1,310.72 at half a penny each.
const REGION_BITS: u32 = 18;

const DOLLAR: i64 = Price::DOLLAR.0;
const COARSE_UNITS: i64 = Tick::HalfPenny.units();
/// Leaves the first region to prices under $1.
const COARSE_START: i64 = 1 << REGION_BITS;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::book) struct LevelNumber(i64);

impl LevelNumber {
    /// The level at or behind `key`.
    #[inline]
    pub(in crate::book) fn of(key: Key) -> LevelNumber {
        let units = key.units();
        let coarse = || units.div_euclid(COARSE_UNITS) + units.signum() * COARSE_START;
        LevelNumber(if units.abs() < DOLLAR { units } else { coarse() })
    }

    /// That of a limit, if it is in range and on the tick.
    #[inline(always)]
    pub(in crate::book) fn of_limit(side: Side, limit: Price, tick: Tick) -> Option<LevelNumber> {
        if (Price::DOLLAR..=Price::MAX).contains(&limit) {
            let steps = (limit.0 as u64 / COARSE_UNITS as u64) as i64;
            let is_on_tick = (steps & !i64::from(tick == Tick::Penny)) * COARSE_UNITS == limit.0;
            is_on_tick.then(|| LevelNumber(signed(side, steps + COARSE_START)))
        } else {
            (1..DOLLAR).contains(&limit.0).then(|| LevelNumber(signed(side, limit.0)))
        }
    }

    /// The same, or the lowest that has a region.
    pub(super) fn within_regions(self) -> LevelNumber {
        LevelNumber(self.0.max(i64::from(i32::MIN) << REGION_BITS))
    }

    #[inline(always)]
    pub(super) fn region(self) -> i32 {
        (self.0 >> REGION_BITS) as i32
    }

    /// Its block in its region, its page in its block, and its place in its page.
    #[inline(always)]
    pub(super) fn digits(self) -> [u32; 3] {
        [2, 1, 0]
            .map(|digit| (self.0 as u32 >> (digit * REGION_BITS / 3)) % (1 << (REGION_BITS / 3)))
    }
}

/// The key of a region's lowest level, and the distance between its levels.
pub(super) fn scale_of(region: i32) -> (Key, i64) {
    let lowest = i64::from(region) << REGION_BITS;
    match region {
        -1 | 0 => (Key::from_units(lowest), 1),
        _ => (
            Key::from_units((lowest - lowest.signum() * COARSE_START) * COARSE_UNITS),
            COARSE_UNITS,
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::SIDES;

    #[test]
    fn a_number_leads_back_to_its_price() {
        let region_end = COARSE_START * COARSE_UNITS;
        for price in
            [1, 9_999, 10_000, 10_050, region_end - 50, region_end, Price::MAX.0].map(Price)
        {
            for side in SIDES {
                let number = LevelNumber::of(Key::new(side, price));
                let (lowest, step) = scale_of(number.region());
                assert_eq!(
                    lowest + number.0.rem_euclid(COARSE_START) * step,
                    Key::new(side, price)
                );
                assert_eq!(LevelNumber::of_limit(side, price, Tick::HalfPenny), Some(number));
            }
        }
    }

    #[test]
    fn a_limit_off_the_tick_or_out_of_range_has_no_number() {
        for units in [0, 10_001, 10_050, Price::MAX.0 + 100] {
            assert_eq!(LevelNumber::of_limit(Side::Buy, Price(units), Tick::Penny), None);
        }
    }
}
