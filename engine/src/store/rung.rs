//! Prices numbered consecutively, as *rungs*, so that a level can be found by arithmetic.
//!
//! Rungs rise with keys. They are $0.0001 apart under $1 and half a penny apart from there, and no
//! region has both kinds.

use crate::key::{Key, signed};
use crate::{Price, Side, Tick};

pub(crate) type Rung = i64;

/// A region is this many bits of rungs: $1,310.72 at half a penny each.
pub(super) const REGION_BITS: u32 = 18;

const DOLLAR: i64 = Price::DOLLAR.0;
const COARSE_UNITS: i64 = Tick::HalfPenny.units();
/// Leaves the first region to prices under $1.
const COARSE_START: Rung = 1 << REGION_BITS;

/// The rung at or behind `key`.
pub(crate) fn rung_of(key: Key) -> Rung {
    if key.abs() < DOLLAR {
        key
    } else {
        key.div_euclid(COARSE_UNITS) + key.signum() * COARSE_START
    }
}

/// The rung of a limit, if it is in range and on the tick.
#[inline(always)]
pub(crate) fn rung_of_limit(side: Side, units: u64, tick: Tick) -> Option<Rung> {
    if (DOLLAR as u64..=Price::MAX.0 as u64).contains(&units) {
        let steps = units / COARSE_UNITS as u64;
        let on_tick = (steps & !u64::from(tick == Tick::Penny)) * COARSE_UNITS as u64 == units;
        on_tick.then(|| signed(side, steps as i64 + COARSE_START))
    } else {
        (1..DOLLAR as u64).contains(&units).then(|| signed(side, units as i64))
    }
}

/// The key of a region's lowest rung, and the distance between its rungs.
pub(super) fn scale_of(region: i32) -> (Key, i64) {
    let lowest = Rung::from(region) << REGION_BITS;
    match region {
        -1 | 0 => (lowest, 1),
        _ => ((lowest - lowest.signum() * COARSE_START) * COARSE_UNITS, COARSE_UNITS),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::SIDES;

    #[test]
    fn a_rung_leads_back_to_its_price() {
        let region_end = COARSE_START * COARSE_UNITS;
        for units in [1, 9_999, 10_000, 10_050, region_end - 50, region_end, Price::MAX.0] {
            for side in SIDES {
                let rung = rung_of(signed(side, units));
                let (lowest, step) = scale_of((rung >> REGION_BITS) as i32);
                assert_eq!(lowest + rung.rem_euclid(COARSE_START) * step, signed(side, units));
                assert_eq!(rung_of_limit(side, units as u64, Tick::HalfPenny), Some(rung));
            }
        }
    }

    #[test]
    fn a_limit_off_the_tick_or_out_of_range_has_no_rung() {
        for units in [0, 10_001, 10_050, Price::MAX.0 as u64 + 100] {
            assert_eq!(rung_of_limit(Side::Buy, units, Tick::Penny), None);
        }
    }
}
