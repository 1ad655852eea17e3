//! Ctrl-C as a request to stop, so that a long run can still report.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// What a command returns after it has stopped early and reported: a quiet exit with status 130.
#[derive(Debug)]
pub(crate) struct Interrupted;

impl std::fmt::Display for Interrupted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("interrupted")
    }
}

impl std::error::Error for Interrupted {}

/// From now on the first SIGINT or SIGTERM only raises the flag returned; a second ends the process.
pub(crate) fn catch() -> std::io::Result<&'static AtomicBool> {
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, REQUESTED.clone())?;
        signal_hook::flag::register(signal, REQUESTED.clone())?;
    }
    Ok(&REQUESTED)
}

pub(crate) fn is_requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// [`Interrupted`] once a stop has been requested.
#[inline]
pub(crate) fn check() -> anyhow::Result<()> {
    if is_requested() { Err(Interrupted.into()) } else { Ok(()) }
}
