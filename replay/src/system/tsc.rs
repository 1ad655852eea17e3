//! The processor's time-stamp counter: the clock behind every latency figure.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The counter, in ticks. The fence keeps earlier work from drifting past the reading.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn now() -> u64 {
    use std::arch::x86_64::{_mm_lfence, _rdtsc};
    // SAFETY: every x86-64 processor has both instructions, and neither touches memory.
    unsafe {
        _mm_lfence();
        _rdtsc()
    }
}

/// Elsewhere the monotonic clock stands in, with nanoseconds for ticks.
#[cfg(not(target_arch = "x86_64"))]
#[inline]
pub fn now() -> u64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    EPOCH.elapsed().as_nanos() as u64
}

/// The counter's rate and cost on this host.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Tsc {
    ns_per_tick: f64,
    /// The cost of one reading. An interval between two readings includes about this much.
    pub read_ns: f64,
}

impl Tsc {
    /// Measured on first use, which takes about 5 ms.
    pub fn get() -> Tsc {
        static MEASURED: LazyLock<Tsc> = LazyLock::new(Tsc::measure);
        *MEASURED
    }

    #[cfg(test)]
    pub(crate) fn with_ns_per_tick(ns_per_tick: f64) -> Tsc {
        Tsc { ns_per_tick, read_ns: 0.0 }
    }

    fn measure() -> Tsc {
        const READS: u64 = 500;
        let (start, start_ticks) = both_clocks();
        let burst = |_| {
            let first = now();
            (0..READS).fold(first, |_, _| now()).saturating_sub(first)
        };
        let quickest_burst = (0..20).map(burst).min().unwrap_or(0);
        std::thread::sleep(Duration::from_millis(5));
        let (end, end_ticks) = both_clocks();
        let ticks = end_ticks.saturating_sub(start_ticks).max(1);
        let ns_per_tick = (end - start).as_nanos() as f64 / ticks as f64;
        Tsc { ns_per_tick, read_ns: quickest_burst as f64 * ns_per_tick / READS as f64 }
    }

    #[inline]
    pub fn ns(self, ticks: u64) -> u64 {
        (ticks as f64 * self.ns_per_tick + 0.5) as u64
    }

    #[inline]
    pub fn ticks(self, ns: f64) -> u64 {
        (ns / self.ns_per_tick) as u64
    }
}

/// The system clock and the counter at one moment: the tightest of several tries, since any one
/// may be interrupted.
fn both_clocks() -> (Instant, u64) {
    let attempt = |_| {
        let (before, instant, after) = (now(), Instant::now(), now());
        (after.wrapping_sub(before), instant, before.midpoint(after))
    };
    let (_, instant, ticks) = (0..16).map(attempt).min().expect("at least one try");
    (instant, ticks)
}

#[cfg(test)]
mod tests {
    use super::Tsc;

    #[test]
    fn ticks_and_nanoseconds_convert_both_ways() {
        let tsc = Tsc::with_ns_per_tick(0.25);
        assert_eq!((tsc.ns(4_002), tsc.ticks(1_000.0)), (1_001, 4_000));
    }
}
