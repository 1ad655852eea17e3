//! The flags that say how own orders are filled and judged.

use std::time::Duration;

use midpeg_replay::OwnOptions;
use midpeg_replay::internal::parse_seconds;

pub(super) const HEADING: &str = "Your own orders";

#[derive(clap::Args, Clone, Debug)]
pub(super) struct OwnArgs {
    /// Offer own orders this share of each print, such as 0.1 or 10% [default: all]
    #[arg(long, value_name = "P", value_parser = parse_share, help_heading = HEADING)]
    participation: Option<f64>,

    /// Read the midpoint this long after each fill [default: 0.1s,1s,10s,60s]
    #[arg(long, value_name = "TIME,...", value_delimiter = ',', value_parser = parse_seconds, help_heading = HEADING)]
    markouts: Vec<Duration>,

    /// Paid for each share that removes liquidity, such as 0.003
    #[arg(long, value_name = "DOLLARS", value_parser = parse_fee, allow_negative_numbers = true, help_heading = HEADING)]
    fee: Option<f64>,

    /// Received for each share that adds liquidity, such as 0.002; negative for a fee
    #[arg(long, value_name = "DOLLARS", value_parser = parse_fee, allow_negative_numbers = true, help_heading = HEADING)]
    rebate: Option<f64>,
}

impl OwnArgs {
    pub(super) fn options(&self) -> OwnOptions {
        let mut own = OwnOptions::default();
        if !self.markouts.is_empty() {
            own.markouts = self.markouts.clone();
        }
        own.markouts.sort();
        own.markouts.dedup();
        own.participation = self.participation.unwrap_or(own.participation);
        (own.fee, own.rebate) = (self.fee.unwrap_or_default(), self.rebate.unwrap_or_default());
        own.always =
            !self.markouts.is_empty() || self.participation.or(self.fee).or(self.rebate).is_some();
        own
    }
}

fn parse_share(text: &str) -> Result<f64, &'static str> {
    let (number, whole) =
        text.trim().strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let share = number.trim().parse().ok().map(|number: f64| number / whole);
    share
        .filter(|&share| share > 0.0 && share <= 1.0)
        .ok_or("expected a share above 0 and up to 1, such as 0.1 or 10%")
}

fn parse_fee(text: &str) -> Result<f64, &'static str> {
    let dollars =
        text.trim().replacen('$', "", 1).parse().ok().filter(|dollars: &f64| dollars.abs() <= 1.0);
    dollars.ok_or("expected dollars a share, up to 1, such as 0.003")
}
