//! The three ways to run a workload through a plug-in.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use core_affinity::CoreId;

use crate::abi::Report;
use crate::plugin::{Plugin, Session};
use crate::queues::{LOCAL_BUFFER, Queue};
use crate::transport::RING;
use crate::workload::Message;

/// Reports taken in one call, as in the public benchmark.
const DRAIN_BATCH: usize = 256;

/// The matching thread is pinned once; this is where the draining thread goes.
#[derive(Clone, Copy)]
pub(crate) struct DrainCore(Option<CoreId>);

impl DrainCore {
    /// Pins this thread to the last core it may use, and keeps the one before for draining.
    pub(crate) fn pin_matcher() -> DrainCore {
        let mut cores = core_affinity::get_core_ids().unwrap_or_default();
        let is_pinned = cores.pop().is_some_and(core_affinity::set_for_current);
        DrainCore(cores.pop().filter(|_| is_pinned))
    }

    pub(crate) fn exists(self) -> bool {
        self.0.is_some()
    }
}

fn millions_a_second(messages: &[Message], elapsed: Duration) -> f64 {
    messages.len() as f64 / elapsed.as_secs_f64() / 1e6
}

#[inline(never)]
fn send_all(session: &Session, messages: &[Message]) {
    messages.iter().for_each(|message| session.send(message));
}

/// Million messages a second, with the reports left in a local buffer.
pub(crate) fn one_thread(plugin: &mut Plugin, messages: &[Message]) -> Result<f64> {
    let queue = Queue::new(LOCAL_BUFFER)?;
    let session = plugin.start(&queue, messages);
    let start = Instant::now();
    send_all(&session, messages);
    session.flush();
    Ok(millions_a_second(messages, start.elapsed()))
}

/// Million messages a second, until another core has received all of the `expected` reports.
pub(crate) fn drained(
    plugin: &mut Plugin,
    messages: &[Message],
    core: DrainCore,
    expected: usize,
) -> Result<f64> {
    let mut received = 0;
    let count = |reports: &[Report]| received += reports.len();
    let elapsed =
        through_ring(plugin, messages, core, |session| send_all(session, messages), count)?;
    ensure!(received == expected, "{} sent {received} reports, not {expected}", plugin.name);
    Ok(millions_a_second(messages, elapsed))
}

/// Runs `send` while another thread hands the reports to `receive`, and returns the time until the
/// last was received. Every engine gets the same batching ring, so that only the engines differ.
pub(crate) fn through_ring(
    plugin: &mut Plugin,
    messages: &[Message],
    core: DrainCore,
    send: impl FnOnce(&Session),
    mut receive: impl FnMut(&[Report]) + Send,
) -> Result<Duration> {
    let queue = Queue::new(RING)?;
    let session = plugin.start(&queue, messages);
    let (ready, is_flushed) =
        (Barrier::new(2), crossbeam_utils::CachePadded::new(AtomicBool::new(false)));
    let drain = || {
        core.0.map(core_affinity::set_for_current);
        let mut buffer = [Report::default(); DRAIN_BATCH];
        ready.wait();
        loop {
            let is_last_pass = is_flushed.load(Ordering::Acquire);
            // SAFETY: this is the only thread that drains.
            match unsafe { queue.drain(&mut buffer) } {
                [] if is_last_pass => return Instant::now(),
                [] if core.exists() => std::hint::spin_loop(),
                [] => std::thread::yield_now(),
                reports => receive(reports),
            }
        }
    };
    std::thread::scope(|scope| {
        let drainer = scope.spawn(drain);
        ready.wait();
        let start = Instant::now();
        send(&session);
        session.flush();
        is_flushed.store(true, Ordering::Release);
        Ok(drainer.join().expect("the draining thread panicked") - start)
    })
}

/// The p50, p99 and p99.9 of the time for each message, in nanoseconds, on one thread.
pub(crate) fn latency(plugin: &mut Plugin, messages: &[Message]) -> Result<[f64; 3]> {
    let queue = Queue::new(LOCAL_BUFFER)?;
    let session = plugin.start(&queue, messages);
    let percentiles = time_each(messages.len(), |index| session.send(&messages[index]));
    session.flush();
    Ok(percentiles)
}

/// What timing adds to each of those figures.
pub(crate) fn timer_ns() -> f64 {
    time_each(100_000, |_| {})[0]
}

fn time_each(count: usize, mut work: impl FnMut(usize)) -> [f64; 3] {
    // Not zeros, which would leave the pages to be faulted in while the clock runs.
    let mut samples = vec![u32::MAX; count];
    let mut last = Instant::now();
    for (index, sample) in samples.iter_mut().enumerate() {
        work(index);
        let now = Instant::now();
        *sample = u32::try_from((now - last).as_nanos()).unwrap_or(u32::MAX);
        last = now;
    }
    [500, 990, 999]
        .map(|per_mille| f64::from(*samples.select_nth_unstable((count - 1) * per_mille / 1_000).1))
}
