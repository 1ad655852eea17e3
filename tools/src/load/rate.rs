//! Orders at a steady rate. Each is timed from when it was due, so a stall counts against all that it delays.

use std::io::{ErrorKind, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use hdrhistogram::Histogram;
use midpeg_front::interrupt;
use midpeg_gateway::client::SoupClient;

use super::echo::ORDER;
use super::{Flow, PATIENCE, fill, histogram};

/// A rate is held if every order is acknowledged within this of being due.
pub(crate) const MAX_LAG: Duration = Duration::from_millis(100);
/// A trial goes on until an answer is this late, so that its figures tell how far it fell short.
const GIVE_UP: Duration = Duration::from_secs(1);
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
    /// The venue's nanoseconds for each input, by stage, if it can be asked.
    pub stages: Vec<(String, u64)>,
}

/// What answers orders. Nothing that it does may block.
trait Peer {
    fn queue_next(&mut self);
    fn queue_heartbeat(&mut self) {}
    fn flush(&mut self) -> std::io::Result<()>;
    /// Reads once, and says how many orders were answered.
    fn answers(&mut self) -> Result<u64>;
}

impl<S: Read + Write> Peer for Flow<S> {
    fn queue_next(&mut self) {
        self.queue_order();
        self.queue_cancel_if_due();
    }

    fn queue_heartbeat(&mut self) {
        self.client.queue(b'R', &[]);
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.client.flush()
    }

    fn answers(&mut self) -> Result<u64> {
        Ok(self.read()?.unwrap_or(0))
    }
}

/// The client of an echo.
impl<S: Read + Write> Peer for SoupClient<S> {
    fn queue_next(&mut self) {
        self.queue(b'U', &ORDER);
    }

    fn flush(&mut self) -> std::io::Result<()> {
        SoupClient::flush(self)
    }

    fn answers(&mut self) -> Result<u64> {
        fill(self)?;
        let mut count = 0;
        while self.next_packet()?.is_some() {
            count += 1;
        }
        Ok(count)
    }
}

/// What the venue on this journal has timed since it was last asked.
fn stages(journal: &Path) -> Vec<(String, u64)> {
    let row = |line: &str| {
        let (name, ns) = line.split_once(' ')?;
        Some((name.to_owned(), ns.trim().parse().ok()?))
    };
    midpeg_gateway::control(journal, "stages").unwrap_or_default().lines().filter_map(row).collect()
}

/// Sends at `rate` for `duration`, or until the venue falls far behind. The flow must not block.
pub(crate) fn hold(
    flow: &mut Flow<impl Read + Write>,
    journal: &Path,
    rate: u32,
    duration: Duration,
) -> Result<Trial> {
    trial(flow, journal, rate, duration, GIVE_UP)
}

fn trial(
    flow: &mut impl Peer,
    journal: &Path,
    rate: u32,
    duration: Duration,
    give_up: Duration,
) -> Result<Trial> {
    stages(journal);
    let latency = run(flow, rate, duration, give_up)?;
    let is_held = u128::from(latency.max()) <= MAX_LAG.as_nanos();
    Ok(Trial { rate, is_held, latency, stages: stages(journal) })
}

/// The same schedule against an echo, whose client must not block.
pub(crate) fn echo_at(
    client: &mut SoupClient<impl Read + Write>,
    rate: u32,
    duration: Duration,
) -> Result<Histogram<u64>> {
    run(client, rate, duration, GIVE_UP)
}

/// Finds how fast the venue can go for a moment, then steps down from that until a rate holds.
pub(crate) fn highest(
    flow: &mut Flow<impl Read + Write>,
    journal: &Path,
    duration: Duration,
    on_failure: impl Fn(&Trial),
) -> Result<Trial> {
    let started = Instant::now();
    let count = run(flow, u32::MAX, PROBE, PROBE.min(duration))?.len();
    let mut rate = count as f64 / started.elapsed().as_secs_f64();
    loop {
        let trial = trial(flow, journal, two_digits(rate), duration, MAX_LAG)?;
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
    peer: &mut impl Peer,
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
            peer.queue_next();
            sent += 1;
        }
        if now - last_beat > HEARTBEAT {
            peer.queue_heartbeat();
            last_beat = now;
        }
        match peer.flush() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            outcome => outcome?,
        }
        let count = peer.answers()?;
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
