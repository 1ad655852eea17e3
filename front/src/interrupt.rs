//! Ctrl-C as a request to stop, so that a long run can still report.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

use midpeg_replay::internal::INTERRUPT;
pub use midpeg_replay::internal::Interrupted;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level;

/// `timeout` and job runners signal both a process and its group, which is one request, not two.
const ECHO_MS: u64 = 300;

/// From now on the first SIGINT or SIGTERM only raises the flag returned; a later one ends the process.
pub fn catch() -> std::io::Result<&'static AtomicBool> {
    static FIRST_MS: AtomicU64 = AtomicU64::new(u64::MAX);
    let start = Instant::now();
    for signal in [SIGINT, SIGTERM] {
        let handle = move || {
            let now_ms = start.elapsed().as_millis() as u64;
            if now_ms.saturating_sub(FIRST_MS.fetch_min(now_ms, Ordering::Relaxed)) > ECHO_MS {
                let _ = low_level::emulate_default_handler(signal);
            }
            INTERRUPT.store(true, Ordering::SeqCst);
        };
        // SAFETY: the handler only reads the clock, uses atomics and raises a signal, all of which
        // are async-signal-safe.
        unsafe { low_level::register(signal, handle) }?;
    }
    Ok(&INTERRUPT)
}

pub fn is_requested() -> bool {
    INTERRUPT.load(Ordering::Relaxed)
}

/// [`Interrupted`] once a stop has been requested.
#[inline]
pub fn check() -> anyhow::Result<()> {
    if is_requested() { Err(Interrupted.into()) } else { Ok(()) }
}
