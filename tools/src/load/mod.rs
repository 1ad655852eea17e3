//! The load client: round trips one at a time, or a steady rate.

mod flow;
mod own_venue;
mod rate;
mod round_trip;

use std::time::Duration;

use hdrhistogram::Histogram;

pub(crate) use self::flow::Flow;
pub(crate) use self::own_venue::OwnVenue;
pub(crate) use self::rate::{MAX_LAG, Trial, highest, hold};
pub(crate) use self::round_trip::round_trips;
use crate::interrupt::{self, Interrupted};

/// The longest that the client waits for any answer.
const PATIENCE: Duration = Duration::from_secs(30);

/// Nanoseconds, to three digits.
fn histogram() -> Histogram<u64> {
    Histogram::new_with_max(2 * PATIENCE.as_nanos() as u64, 3).expect("these bounds are valid")
}

fn check_interrupt() -> Result<(), Interrupted> {
    if interrupt::is_requested() { Err(Interrupted) } else { Ok(()) }
}
