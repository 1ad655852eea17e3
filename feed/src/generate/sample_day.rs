//! A made-up day of one stock's quotes and trades, as plain CSV, to try a study on.

use std::io::{self, Write};

use fastrand::Rng;
use midpeg_engine::{Hours, Price, Time};

use crate::input::text::format_time;

const SYMBOL: &str = "ZVZZT";
/// 2 January 2024.
const MIDNIGHT: Time = Time(19_724 * Time::DAY_NS);
const MICROSECOND_NS: u64 = 1_000;
const LONGEST_PAUSE_US: u64 = 1_000_000;

/// About 39,000 quotes and 12,000 trades in `ZVZZT`, near $50, over the market hours of 2 January 2024.
///
/// A third of the trades are informed: the quote then moves their way, so that a resting order is
/// picked off as it is in a real market.
#[derive(Clone, Copy, Debug)]
pub struct SampleDay {
    seed: u64,
}

impl SampleDay {
    /// An orders file for this day: one midpoint peg.
    pub const ORDERS: &str = "time,action,symbol,id,side,qty,type,peg\n\
                              09:45:00,new,ZVZZT,mine,buy,5000,hidden,midpoint\n";

    /// The same seed gives the same day.
    pub fn new(seed: u64) -> SampleDay {
        SampleDay { seed }
    }

    /// Writes `time,symbol,bid,ask` and `time,symbol,price,size`, a row at a time.
    pub fn write(&self, mut quotes: impl Write, mut trades: impl Write) -> io::Result<()> {
        writeln!(quotes, "time,symbol,bid,ask")?;
        writeln!(trades, "time,symbol,price,size")?;
        let mut rng = Rng::with_seed(self.seed);
        let (mut now, mut bid, mut ask) = (Hours::MARKET.open, 4_999, 5_001);
        let stamp = |time: Time| format_time(Time(MIDNIGHT.0 + time.0));
        while now < Hours::MARKET.close {
            writeln!(
                quotes,
                "{},{SYMBOL},{},{}",
                stamp(now),
                Price::cents(bid),
                Price::cents(ask)
            )?;
            let is_up = loop {
                now.0 += rng.u64(1..LONGEST_PAUSE_US) * MICROSECOND_NS;
                let is_buy = rng.bool();
                if rng.u8(..4) > 0 || now >= Hours::MARKET.close {
                    break (rng.u8(..5) == 0).then_some(is_buy);
                }
                let is_at_midpoint = rng.u8(..5) == 0;
                let twice_cents =
                    if is_at_midpoint { bid + ask } else { 2 * if is_buy { ask } else { bid } };
                let size = if rng.u8(..3) == 0 { rng.u32(1..100) } else { 100 * rng.u32(1..4) };
                writeln!(trades, "{},{SYMBOL},{},{size}", stamp(now), Price(50 * twice_cents))?;
                if rng.u8(..3) == 0 {
                    now.0 += rng.u64(20..500) * MICROSECOND_NS;
                    break Some(is_buy);
                }
            };
            // The side that was hit gives way, and the other follows at a spread of 1 to 3 cents.
            let spread = rng.i64(1..=3);
            (bid, ask) = match is_up {
                Some(true) => (ask + 1 - spread, ask + 1),
                Some(false) if bid > 1_000 => (bid - 1, bid - 1 + spread),
                _ => (bid, ask),
            };
        }
        quotes.flush()?;
        trades.flush()
    }
}
