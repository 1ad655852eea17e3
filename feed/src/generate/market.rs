//! The other markets' quote for one symbol: a random walk that now and then locks or crosses.

use fastrand::Rng;
use midpeg_engine::{Price, Quote};

pub(super) struct Market {
    home_cents: i64,
    bid_cents: i64,
    /// Zero when locked, negative when crossed.
    spread_cents: i64,
    is_one_sided: bool,
}

impl Market {
    pub(super) fn new(rng: &mut Rng) -> Market {
        let home_cents = rng.i64(1_000..20_000);
        Market { home_cents, bid_cents: home_cents, spread_cents: 2, is_one_sided: false }
    }

    pub(super) fn quote(&self) -> Quote {
        Quote {
            bid: Some(Price::cents(self.bid_cents)),
            ask: (!self.is_one_sided).then(|| Price::cents(self.bid_cents + self.spread_cents)),
        }
    }

    /// Like real updates, most change only a size, and so repeat the prices.
    pub(super) fn step(&mut self, rng: &mut Rng) {
        self.is_one_sided = rng.u16(..5_000) == 0;
        if self.spread_cents > 0 && rng.u8(..8) > 0 {
            return;
        }
        let spread_cents = match rng.u16(..1_000) {
            0..8 => -1,
            8..160 => 0,
            160..720 => 1,
            720..920 => 2,
            _ => 3,
        };
        if rng.bool() {
            self.bid_cents += self.spread_cents - spread_cents;
        }
        self.spread_cents = spread_cents;
        // A pull toward the opening price keeps a day of any length within a few percent of it.
        let strayed_cents = self.bid_cents - self.home_cents;
        if rng.i64(0..self.home_cents) < strayed_cents.abs() {
            self.bid_cents -= strayed_cents.signum();
        }
    }
}
