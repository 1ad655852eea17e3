//! Tells a gateway that is polling rings when its sockets need it, so that it need not ask the kernel.

use std::io;
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Thread};

use mio::Registry;

use crate::mail::Post;

pub(super) struct Doorbell {
    has_rung: Arc<AtomicBool>,
    watcher: Thread,
    /// Wakes the watcher at the end.
    post: Post,
}

impl Doorbell {
    /// `registry` is that of the gateway's poll, which is itself readable when it has events.
    pub(super) fn new(registry: Registry, post: Post) -> io::Result<Doorbell> {
        let has_rung = Arc::new(AtomicBool::new(true));
        let bell = Arc::downgrade(&has_rung);
        let watch = move || {
            while let Some(has_rung) = bell.upgrade().map(|bell| bell.load(Ordering::Acquire)) {
                let mut watched =
                    libc::pollfd { fd: registry.as_raw_fd(), events: libc::POLLIN, revents: 0 };
                if has_rung {
                    thread::park();
                // SAFETY: `watched` is one valid entry, whose descriptor `registry` keeps open.
                } else if unsafe { libc::poll(&mut watched, 1, -1) } != 0
                    && let Some(bell) = bell.upgrade()
                {
                    bell.store(true, Ordering::Release);
                }
            }
        };
        let watcher = thread::Builder::new().name("doorbell".into()).spawn(watch)?.thread().clone();
        Ok(Doorbell { has_rung, watcher, post })
    }

    #[inline]
    pub(super) fn has_rung(&self) -> bool {
        self.has_rung.load(Ordering::Relaxed)
    }

    /// Has it ring for the next event, or at once if one is waiting.
    pub(super) fn arm(&self) {
        self.has_rung.store(false, Ordering::Release);
        self.watcher.unpark();
    }
}

impl Drop for Doorbell {
    fn drop(&mut self) {
        self.has_rung = Arc::default();
        self.watcher.unpark();
        let _ = self.post.wake();
    }
}
