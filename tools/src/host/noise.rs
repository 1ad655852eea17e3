//! The latency that is there with no engine at all.

use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use hdrhistogram::Histogram;
use midpeg_front::cores::{self, Cores};
use midpeg_front::interrupt;
use midpeg_replay::internal::tsc::{self, Tsc};
use midpeg_ringbuf::{Wait, ring};

/// How often an imagined message falls due.
const PERIOD_NS: f64 = 1_000.0;

/// Nanoseconds up to an hour, with its pages already faulted in.
fn empty_histogram() -> Histogram<u64> {
    let mut histogram = Histogram::new_with_max(3_600_000_000_000, 3).expect("valid bounds");
    histogram.reset();
    histogram
}

/// How late a spinning thread is for a message due every microsecond, on each of the run's cores at
/// once. Counting from when it was due weighs a stall as a paced run does.
pub(crate) fn jitter(cores: Cores, length: Duration) -> Histogram<u64> {
    let used = cores.used();
    let tsc = Tsc::get();
    let watch = |core| {
        cores::pin(core);
        let mut late = empty_histogram();
        let (mut due, period) = (tsc::now(), tsc.ticks(PERIOD_NS).max(1));
        let end = due + tsc.ticks(length.as_nanos() as f64);
        while due < end && !interrupt::is_requested() {
            if let Some(ticks) = tsc::now().checked_sub(due) {
                late.saturating_record(tsc.ns(ticks));
                due += period;
            }
        }
        late
    };
    thread::scope(|scope| {
        let watchers: Vec<_> = used.iter().map(|&core| scope.spawn(move || watch(core))).collect();
        watchers.into_iter().map(|watcher| watcher.join().expect("a watcher panicked")).sum()
    })
}

/// One cache line from the feeder's core to the matcher's and back, through two rings.
pub(crate) fn round_trip(cores: Cores, length: Duration) -> Histogram<u64> {
    let ((mut ping, mut pinged), (mut pong, mut ponged)) = (ring::<[u64; 7]>(1024), ring(1024));
    let wait = if cores.matcher == cores.feeder { Wait::Yield } else { Wait::Spin };
    let (tsc, ready) = (Tsc::get(), &Barrier::new(2));
    let echo = move || {
        cores::pin(cores.matcher);
        ready.wait();
        while pinged.pop_wait(wait).is_some_and(|message| pong.push_wait(message, wait).is_ok()) {}
    };
    let send = move || {
        cores::pin(cores.feeder);
        let mut trips = empty_histogram();
        ready.wait();
        let end = tsc::now() + tsc.ticks(length.as_nanos() as f64);
        loop {
            let sent = tsc::now();
            let is_back =
                ping.push_wait([sent; 7], wait).is_ok() && ponged.pop_wait(wait).is_some();
            trips.saturating_record(tsc.ns(tsc::now().saturating_sub(sent)));
            if !is_back || sent > end || interrupt::is_requested() {
                return trips;
            }
        }
    };
    thread::scope(|scope| {
        scope.spawn(echo);
        scope.spawn(send).join().expect("the sender panicked")
    })
}
