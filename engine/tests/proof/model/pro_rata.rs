//! Sharing a taker among the orders at one price.

use std::cmp::Reverse;

use midpeg_engine::Allocation;

use super::Book;
use super::matching::{Part, Taker};

impl Book {
    /// Displayed round lots share first, then displayed odd lots, then the rest. Contra Midpoint
    /// Only orders follow in time order, and then orders with a minimum.
    pub(super) fn share(&mut self, taker: &Taker, level: &[Part]) {
        let lot = self.settings.round_lot;
        let (with_minimum, sharers): (Vec<Part>, Vec<Part>) =
            level.iter().partition(|part| self.orders[part.order].terms.min_qty > 0);
        let (cmos, sharers): (Vec<Part>, Vec<Part>) = sharers
            .iter()
            .partition(|part| self.orders[part.order].is_cmo() && self.is_corrected());
        let tier_of = |part: &Part| if part.displayed { u8::from(part.qty < lot) } else { 2 };
        for tier in 0..3 {
            let parts = sharers.iter().filter(|part| tier_of(part) == tier);
            let met: Vec<(Part, i64)> =
                parts.filter_map(|part| Some((*part, self.approach(taker, part)?))).collect();
            let sizes: Vec<u32> = met.iter().map(|(part, _)| part.qty).collect();
            let setter = met.iter().position(|(part, _)| self.orders[part.order].set_the_price);
            let guarantees = tier == 0 && self.settings.allocation == Allocation::PriceSetter;
            let size = self.orders[taker.index].open;
            let shares = match setter.filter(|_| guarantees) {
                Some(setter) => with_guarantee(size, sizes, setter, lot),
                None => by_size(size, &sizes, lot),
            };
            for ((part, at), qty) in met.iter().zip(shares).filter(|(_, qty)| *qty > 0) {
                self.fill(taker.index, part, qty, *at, taker.nbbo);
            }
        }
        cmos.iter().chain(&with_minimum).for_each(|part| self.take_part(taker, part));
    }
}

fn total(sizes: &[u32]) -> u64 {
    sizes.iter().copied().map(u64::from).sum()
}

fn by_size(taker: u32, sizes: &[u32], lot: u32) -> Vec<u32> {
    let exact = |size: u32| (u64::from(taker) * u64::from(size) / total(sizes)).min(size.into());
    let mut shares: Vec<u32> = sizes.iter().map(|&size| exact(size) as u32 / lot * lot).collect();
    let mut largest_first: Vec<usize> = (0..sizes.len()).collect();
    largest_first.sort_by_key(|&n| Reverse(sizes[n]));
    for n in largest_first {
        shares[n] += (taker - total(&shares) as u32).min(sizes[n] - shares[n]);
    }
    shares
}

/// The setter gets 40% of the taker, or its share by size if that is more.
fn with_guarantee(taker: u32, mut sizes: Vec<u32>, setter: usize, lot: u32) -> Vec<u32> {
    let guaranteed = sizes[setter].min((u64::from(taker) * 2 / 5) as u32);
    let shares = by_size(taker, &sizes, lot);
    if shares[setter] >= guaranteed {
        return shares;
    }
    sizes.remove(setter);
    let mut shares = by_size(taker - guaranteed, &sizes, lot);
    shares.insert(setter, taker - total(&shares) as u32);
    shares
}
