//! Pro rata allocation, with or without a price setter: Rule 3307.
//!
//! At one price, each [`Tier`] is served in turn. Say that 500 shares meet orders of 600, 300 and
//! 100. Their exact shares are 300, 150 and 50, or 300, 100 and 0 in round lots, and the 100 left go
//! to the largest. If the order of 300 set the price, it gets 40%, and the others share 300.

use super::cmo;
use crate::Allocation;
use crate::rules::terms::{Clauses, Market, Standing};

const PRICE_SETTER_PERCENT: u64 = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tier {
    RoundLots,
    OddLots,
    Unlit,
    /// Served oldest first. A share could fall short of a minimum, so orders with one are last.
    InTurn,
}

impl Tier {
    /// `is_lit` is displayed at this price.
    #[inline]
    pub(crate) fn of(is_lit: bool, qty: u32, standing: Standing, market: &Market) -> Tier {
        match is_lit {
            true if qty >= market.settings.round_lot => Tier::RoundLots,
            true => Tier::OddLots,
            false if standing.intersects(turns(market)) => Tier::InTurn,
            false => Tier::Unlit,
        }
    }
}

/// The kinds of order in [`Tier::InTurn`], which are served in the order of their flags.
#[inline]
pub(crate) fn turns(market: &Market) -> Standing {
    let cmos = if cmo::goes_in_time_order(market) { Standing::YIELDS } else { Standing::empty() };
    cmos | Standing::HAS_MINIMUM
}

#[inline]
pub(crate) fn rewards_setting(market: &Market) -> bool {
    market.settings.allocation == Allocation::PriceSetter
}

/// Whether an order that shows `qty` at a new best price is the price setter.
#[inline]
pub(crate) fn sets_price(qty: u32, market: &Market) -> bool {
    rewards_setting(market) & (qty >= market.settings.round_lot)
}

/// Whether a price setter that trades ends the status of those at worse prices.
pub(crate) fn setter_displaces(market: &Market) -> bool {
    rewards_setting(market) && market.has(Clauses::PRICE_SETTER_LAPSES)
}

/// Whether a trade with its reserve also displaces those that set a price while it awaited a refill.
pub(crate) fn reserve_displaces_later_setters(market: &Market) -> bool {
    market.has(Clauses::RESERVE_DISPLACES_LATER_SETTERS)
}

/// An order's part in a tier.
pub(crate) trait Claim {
    fn size(&self) -> u32;
    fn share(&mut self) -> &mut u32;
}

/// A taker of `qty` before a tier of `total` shares.
#[derive(Clone, Copy)]
pub(crate) struct Sharing {
    pub(crate) qty: u32,
    pub(crate) total: u64,
    pub(crate) round_lot: u32,
}

impl Sharing {
    /// Whether an order of `size` may get anything, when larger ones, the price setter aside, have `ahead`.
    #[inline]
    pub(crate) fn may_serve(self, size: u32, ahead: u64, setter_size: u32) -> bool {
        let others = self.total - u64::from(setter_size);
        ahead < u64::from(self.qty)
            || u64::from(self.qty) * u64::from(size) >= others.saturating_mul(self.round_lot.into())
    }

    /// Sets each share, and returns their sum. `claims` is largest first, then oldest, and may leave
    /// out those that it cannot [serve](Sharing::may_serve). It is left in any order.
    pub(crate) fn allot(self, claims: &mut [impl Claim], setter: Option<usize>) -> u32 {
        let shared = self.by_size(claims);
        if let Some(setter) = setter {
            let size = claims[setter].size();
            let guaranteed = size.min((u64::from(self.qty) * PRICE_SETTER_PERCENT / 100) as u32);
            if *claims[setter].share() < guaranteed {
                claims[..=setter].rotate_right(1);
                let (qty, total) = (self.qty - guaranteed, self.total - u64::from(size));
                let rest = Sharing { qty, total, ..self };
                *claims[0].share() = self.qty - rest.by_size(&mut claims[1..]);
            }
        }
        shared
    }

    /// In round lots, with what rounding leaves going to the largest first.
    fn by_size(self, claims: &mut [impl Claim]) -> u32 {
        let shared = self.total.min(self.qty.into());
        let mut left = shared as u32;
        for claim in claims.iter_mut() {
            let exact = (shared * u64::from(claim.size()) / self.total) as u32;
            *claim.share() = exact - exact % self.round_lot;
            left -= *claim.share();
        }
        for claim in claims {
            let extra = left.min(claim.size() - *claim.share());
            *claim.share() += extra;
            left -= extra;
        }
        shared as u32
    }
}
