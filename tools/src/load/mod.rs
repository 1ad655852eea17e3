//! The load client: round trips one at a time, or a steady rate.

mod child;
mod echo;
mod flow;
mod own_venue;
mod rate;
mod round_trip;
mod shm;

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use hdrhistogram::Histogram;
use midpeg_front::interrupt;
use midpeg_gateway::client::SoupClient;

pub(crate) use self::echo::{POLLING, RingEcho, serve_ring_echo, start_tcp_echo};
pub(crate) use self::flow::Flow;
pub(crate) use self::own_venue::OwnVenue;
pub(crate) use self::rate::{MAX_LAG, Trial, echo_at, highest, hold};
pub(crate) use self::round_trip::{acknowledgements, round_trips};
pub(crate) use self::shm::compare_on_rings;

/// The longest that the client waits for any answer.
const PATIENCE: Duration = Duration::from_secs(30);

/// Nanoseconds, to three digits.
fn histogram() -> Histogram<u64> {
    Histogram::new_with_max(2 * PATIENCE.as_nanos() as u64, 3).expect("these bounds are valid")
}

fn folder() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix("midpeg-load-");
    builder
}

fn folder_in_memory() -> io::Result<tempfile::TempDir> {
    folder().tempdir_in("/dev/shm").or_else(|_| folder().tempdir())
}

/// Reads once, and says whether anything had come.
fn fill(client: &mut SoupClient<impl Read + Write>) -> io::Result<bool> {
    match client.fill() {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            Ok(false)
        }
        outcome => outcome.map(|()| true),
    }
}

/// One wait for an answer, by polling.
#[derive(Default)]
struct Waiting {
    polls: u32,
    since: Option<Instant>,
}

impl Waiting {
    /// Long enough that no answer from another core waits for a yield.
    const SPINS: u32 = 4096;

    #[inline]
    fn pause(&mut self) -> Result<()> {
        self.polls += 1;
        if self.polls <= Waiting::SPINS {
            return Ok(());
        }
        self.polls = Waiting::SPINS;
        std::thread::yield_now();
        self.check()
    }

    fn check(&mut self) -> Result<()> {
        interrupt::check()?;
        let waited = self.since.get_or_insert_with(Instant::now).elapsed();
        ensure!(waited < PATIENCE, "the venue does not answer");
        Ok(())
    }
}
