//! Ending a run early.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;

/// Raised by the command's signal handler.
pub static INTERRUPT: AtomicBool = AtomicBool::new(false);

/// The error of work that was stopped. The command exits quietly on it, with status 130.
#[derive(Debug)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("interrupted")
    }
}

impl std::error::Error for Interrupted {}

/// Says whether a run should end now. It is asked often, from the run's threads, and from the
/// caller's while that waits. A run that it ends still gives its results so far.
#[derive(Clone)]
pub struct Stop(Arc<dyn Fn() -> bool + Send + Sync>);

impl Stop {
    /// Ends a run once `is_requested` says so. It must then go on saying so.
    pub fn when(is_requested: impl Fn() -> bool + Send + Sync + 'static) -> Stop {
        Stop(Arc::new(is_requested))
    }

    pub(crate) fn is_requested(&self) -> bool {
        (self.0)()
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_requested() { Err(Interrupted.into()) } else { Ok(()) }
    }
}

/// Never, unless the process is the `midpeg` command and has had a Ctrl-C.
impl Default for Stop {
    fn default() -> Stop {
        Stop::when(|| INTERRUPT.load(Ordering::Relaxed))
    }
}

impl fmt::Debug for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Stop")
    }
}
