//! Discretion: Rule 3301B(g). An order takes within a range beyond its price, without showing it.

use super::pegging;
use crate::key::Key;
use crate::rules::terms::{Class, Market};
use crate::{Discretion, Price, Side};

const MAX_OFFSET: u64 = 800 * Price::DOLLAR.0 as u64;

pub(in crate::rules) fn is_valid(discretion: Discretion) -> bool {
    match discretion {
        Discretion::Amount(price) | Discretion::Price(price) => price.is_in_range(),
        Discretion::Pegged { offset, limit, .. } => {
            offset.0.unsigned_abs() <= MAX_OFFSET && limit.is_none_or(Price::is_in_range)
        }
    }
}

/// The end of the range, before anything bounds it. An amount counts from `base`.
pub(in crate::rules) fn end(discretion: Discretion, side: Side, base: Key, market: &Market) -> Key {
    match discretion {
        Discretion::Amount(amount) => base + amount.0,
        Discretion::Price(price) => Key::new(side, price),
        Discretion::Pegged { peg, offset, limit } => {
            let class = Class(pegging::traits_of(peg));
            let reference = pegging::reference(class, side, market, false);
            let key = pegging::with_offset(class, reference, offset.0, market.tick());
            let is_usable = pegging::is_usable(class, side, key);
            if is_usable { key.min(Key::of_limit(side, limit)) } else { Key::ABSENT }
        }
    }
}
