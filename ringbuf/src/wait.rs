//! What a thread does when it finds the ring full or empty.

use crate::sync::{hint, thread};

/// How to wait for the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wait {
    /// Keep the core. The quickest, when each thread has a core of its own.
    Spin,
    /// Offer the core to another thread, at the price of a system call.
    Yield,
}

impl Wait {
    /// `Spin` if there is a core for each of `threads` busy threads, else `Yield`.
    /// Ask before pinning: a pinned thread sees one core.
    pub fn for_threads(threads: usize) -> Wait {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        if cores >= threads { Wait::Spin } else { Wait::Yield }
    }

    /// Waits a moment. Call it between tries.
    #[inline]
    pub fn pause(self) {
        match self {
            Wait::Spin => hint::spin_loop(),
            Wait::Yield => thread::yield_now(),
        }
    }
}
