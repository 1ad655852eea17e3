//! Orders at a steady rate. Each is timed from when it was due, so a stall counts against all that it delays.

use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use hdrhistogram::Histogram;
use midpeg_replay::system::interrupt;

use super::{Flow, PATIENCE, histogram};

/// A rate is held if every order is acknowledged within this of being due.
pub(crate) const MAX_LAG: Duration = Duration::from_millis(250);
/// Orders that may be unanswered. Beyond it, those due wait in the client, and their time runs.
const WINDOW: u64 = 4096;
const PROBE: Duration = Duration::from_secs(2);
/// Each rate tried is this share of the one before.
const STEP: f64 = 0.85;
const HEARTBEAT: Duration = Duration::from_secs(1);

pub(crate) struct Trial {
    pub rate: u32,
    pub is_held: bool,
    pub latency: Histogram<u64>,
}

/// Sends at `rate` for `duration`, or until the venue falls behind. The flow must not block.
pub(crate) fn hold(
    flow: &mut Flow<impl Read + Write>,
    rate: u32,
    duration: Duration,
) -> Result<Trial> {
    let latency = run(flow, rate, duration, MAX_LAG)?;
    Ok(Trial { rate, is_held: u128::from(latency.max()) <= MAX_LAG.as_nanos(), latency })
}

/// Finds how fast the venue can go for a moment, then steps down from that until a rate holds.
pub(crate) fn highest(
    flow: &mut Flow<impl Read + Write>,
    duration: Duration,
    on_failure: impl Fn(&Trial),
) -> Result<Trial> {
    let started = Instant::now();
    let count = run(flow, u32::MAX, PROBE, PROBE.min(duration))?.len();
    let mut rate = count as f64 / started.elapsed().as_secs_f64();
    loop {
        let trial = hold(flow, two_digits(rate), duration)?;
        if trial.is_held {
            return Ok(trial);
        }
        on_failure(&trial);
        rate *= STEP;
        ensure!(rate >= 1.0, "no rate was held");
    }
}

/// Rounds down to two significant digits, but not to 0.
fn two_digits(rate: f64) -> u32 {
    let rate = (rate as u32).max(1);
    let unit = 10u32.pow(rate.ilog10().saturating_sub(1));
    rate / unit * unit
}

/// Stops sending once an answer is `give_up` late, and returns when all sent have been answered.
fn run(
    flow: &mut Flow<impl Read + Write>,
    rate: u32,
    duration: Duration,
    give_up: Duration,
) -> Result<Histogram<u64>> {
    const SECOND_NS: u128 = 1_000_000_000;
    let due_by = |time: Duration| (time.as_nanos() * u128::from(rate) / SECOND_NS) as u64;
    let due_at = |order: u64| {
        Duration::from_nanos((u128::from(order) * SECOND_NS / u128::from(rate)) as u64)
    };
    let (mut latency, mut total) = (histogram(), due_by(duration));
    let (mut sent, mut answered, mut last_beat) = (0, 0, Duration::ZERO);
    let start = Instant::now();
    while answered < total {
        interrupt::check()?;
        let now = start.elapsed();
        while sent < total.min(due_by(now) + 1).min(answered + WINDOW) {
            flow.queue_order();
            flow.queue_cancel_if_due();
            sent += 1;
        }
        if now - last_beat > HEARTBEAT {
            flow.client.queue(b'R', &[]);
            last_beat = now;
        }
        match flow.client.flush() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            outcome => outcome?,
        }
        let count = flow.read()?.unwrap_or(0);
        let now = start.elapsed();
        let lag = now.saturating_sub(due_at(answered));
        ensure!(lag < PATIENCE, "the venue does not answer");
        if lag > give_up && sent > answered {
            total = sent;
        }
        for order in answered..answered + count {
            latency.saturating_record(now.saturating_sub(due_at(order)).as_nanos() as u64);
        }
        answered += count;
        if count == 0 {
            std::thread::yield_now();
        }
    }
    Ok(latency)
}

#[cfg(test)]
mod tests {
    #[test]
    fn rates_are_rounded_down() {
        assert_eq!([0.2, 7.9, 99.0, 1_289_000.0].map(super::two_digits), [1, 7, 99, 1_200_000]);
    }
}
