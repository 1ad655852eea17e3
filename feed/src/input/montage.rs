//! The best bid and offer over several exchanges.

use midpeg_engine::{Hours, Price, Quote, SymbolId, Time};

use super::states::by_symbol;

/// The most exchanges in one input.
pub(crate) const MAX_VENUES: usize = 1 << 8;

pub(crate) struct Montages {
    hours: Hours,
    by_symbol: Vec<Montage>,
}

/// Each exchange's quote in one symbol, on one trading day.
#[derive(Default)]
struct Montage {
    day_ends: Time,
    venues: Vec<u8>,
    /// The bids, and the asks less one, so that a missing side is the worst of each.
    quotes: Vec<(u64, u64)>,
}

impl Montages {
    /// `hours` say when a trading day ends.
    pub(crate) fn new(hours: Hours) -> Montages {
        Montages { hours, by_symbol: Vec::new() }
    }

    /// Replaces one exchange's quote, and returns the best of all.
    #[inline]
    pub(crate) fn best_after(
        &mut self,
        time: Time,
        symbol: SymbolId,
        venue: u8,
        quote: Quote,
    ) -> Quote {
        let montage = by_symbol(&mut self.by_symbol, symbol, Montage::default);
        if time >= montage.day_ends {
            *montage = Montage { day_ends: self.hours.day_ends(time), ..Montage::default() };
        }
        let units = |price: Option<Price>| price.map_or(0, |price| price.0.max(0) as u64);
        let quote = (units(quote.bid), units(quote.ask).wrapping_sub(1));
        match montage.venues.iter().position(|&known| known == venue) {
            Some(index) => montage.quotes[index] = quote,
            None => {
                montage.venues.push(venue);
                montage.quotes.push(quote);
            }
        }
        let better =
            |best: (u64, u64), quote: &(u64, u64)| (best.0.max(quote.0), best.1.min(quote.1));
        let (bid, ask) = montage.quotes.iter().fold(quote, better);
        let side = |units: u64| (units > 0).then_some(Price(units as i64));
        Quote { bid: side(bid), ask: side(ask.wrapping_add(1)) }
    }

    /// Withdraws every exchange's quote.
    pub(crate) fn clear(&mut self, symbol: SymbolId) {
        *by_symbol(&mut self.by_symbol, symbol, Montage::default) = Montage::default();
    }
}

/// The number of an exchange among those of an input, in order of appearance.
pub(crate) fn venue_number<T: PartialEq>(known: &mut Vec<T>, venue: T) -> Result<u8, &'static str> {
    let place = known.iter().position(|known| *known == venue).unwrap_or(known.len());
    if place == known.len() && place < MAX_VENUES {
        known.push(venue);
    }
    place.try_into().map_err(|_| "makes more than 256 exchanges")
}
