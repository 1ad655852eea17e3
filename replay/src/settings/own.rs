//! How own orders reach the venue, and how they are judged.

use std::time::Duration;

use anyhow::{Result, ensure};

const LONGEST: Duration = Duration::from_secs(86_400);
const MOST_MARKOUTS: usize = 32;

/// Options for own orders: those of an orders file or a strategy. Start from
/// `OwnOptions::default()` and set the fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OwnOptions {
    /// Own orders and cancels reach the engine this long after their stamps.
    pub delay: Duration,
    /// The engine learns of each away quote this late. Fills are judged against the true quote.
    pub quote_delay: Duration,
    /// The share of each print that is offered to own orders, above 0 and up to 1.
    pub participation: f64,
    /// How long after each fill the midpoint is read.
    pub markouts: Vec<Duration>,
    /// Dollars paid for each share that removes liquidity.
    pub fee: f64,
    /// Dollars received for each share that adds liquidity.
    pub rebate: f64,
    /// Follow own orders whatever the inputs are. Otherwise they have results only when they are
    /// an orders file's beside a feed, which leaves a plain replay of a capture at full speed.
    pub always: bool,
}

impl Default for OwnOptions {
    fn default() -> OwnOptions {
        OwnOptions {
            delay: Duration::ZERO,
            quote_delay: Duration::ZERO,
            participation: 1.0,
            markouts: [100, 1_000, 10_000, 60_000].map(Duration::from_millis).into(),
            fee: 0.0,
            rebate: 0.0,
            always: true,
        }
    }
}

impl OwnOptions {
    pub(crate) fn check(&self) -> Result<()> {
        let mut times = self.markouts.iter().chain([&self.delay, &self.quote_delay]);
        ensure!(times.all(|&time| time <= LONGEST), "a delay or a markout can be at most a day");
        ensure!(
            self.markouts.len() <= MOST_MARKOUTS,
            "there can be at most {MOST_MARKOUTS} markouts"
        );
        ensure!(self.markouts.is_sorted_by(|a, b| a < b), "give each markout once, shortest first");
        ensure!(
            self.participation > 0.0 && self.participation <= 1.0,
            "the participation must be above 0 and at most 1, such as 0.1 for a tenth"
        );
        ensure!(
            self.fee.abs() <= 1.0 && self.rebate.abs() <= 1.0,
            "a fee or a rebate is in dollars a share, such as 0.003, and at most 1"
        );
        Ok(())
    }

    /// Whether the engine gets anything other than the inputs as they are.
    pub(crate) fn changes_flow(&self) -> bool {
        !self.delay.is_zero() || !self.quote_delay.is_zero() || self.participation < 1.0
    }

    /// Text that differs when the options do; none for the usual ones.
    pub(crate) fn describe(&self) -> String {
        let own = OwnOptions { always: true, ..self.clone() };
        if own == OwnOptions::default() { String::new() } else { format!("{own:?}") }
    }
}
