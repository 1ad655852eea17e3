//! How far a run has got, on a terminal. A thread that is neither pinned nor timed draws it.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use crate::output::grouped;
use crate::stop::Stop;

/// Between drawings, and before the first: a short run shows nothing.
const PERIOD: Duration = Duration::from_millis(400);
/// How often a waiting thread asks whether to stop.
pub(crate) const POLL: Duration = Duration::from_millis(50);
const STEPS: u64 = 1_000_000;
const BAR_WIDTH: usize = 32;

/// A line of standard error that is drawn over, and wiped when dropped.
pub(crate) struct StatusLine {
    is_shown: bool,
    is_drawn: bool,
    last: Instant,
}

impl StatusLine {
    pub(crate) fn new(is_wanted: bool) -> StatusLine {
        let is_shown = is_wanted && io::stderr().is_terminal();
        StatusLine { is_shown, is_drawn: false, last: Instant::now() }
    }

    /// Draws, if it is time to.
    pub(crate) fn show(&mut self, text: impl FnOnce() -> String) {
        if self.is_shown && self.last.elapsed() >= PERIOD {
            (self.is_drawn, self.last) = (true, Instant::now());
            // With wrapping off, since only the last row of a wrapped line could be wiped.
            let _ = write!(io::stderr(), "\r\x1b[?7l{}\x1b[K\x1b[?7h", text());
        }
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        if self.is_drawn {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}

/// Only the feeder writes it.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Progress {
    pub(crate) stop: Stop,
    read: AtomicU64,
    done: AtomicU64,
    /// The share of the input that has been read, in [`STEPS`]; 0 if its size is unknown.
    steps_read: AtomicU64,
}

impl Progress {
    pub(crate) fn new(stop: &Stop) -> Progress {
        Progress { stop: stop.clone(), ..Progress::default() }
    }

    /// Another `count` commands have been read, which makes `share` of the input.
    pub(crate) fn read(&self, count: usize, share: Option<f64>) {
        self.read.store(self.read.load(Relaxed) + count as u64, Relaxed);
        self.steps_read.store((share.unwrap_or(0.0) * STEPS as f64) as u64, Relaxed);
    }

    /// Another `count` have been dealt with.
    #[inline]
    pub(crate) fn done(&self, count: usize) {
        self.done.store(self.done.load(Relaxed) + count as u64, Relaxed);
    }

    /// Does `work`, while this thread draws if there is a terminal. Work that `pins` its thread
    /// always gets a new one.
    pub(crate) fn show_during<T: Send>(
        &self,
        is_wanted: bool,
        pins: bool,
        work: impl FnOnce() -> T + Send,
    ) -> T {
        let (mut line, began) = (StatusLine::new(is_wanted), Instant::now());
        if !line.is_shown && !pins {
            return work();
        }
        let (working, done) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let worker = thread::Builder::new().name("feeder".into()).spawn_scoped(scope, || {
                let _working = working;
                work()
            });
            while done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                // The worker acts on the answer, but only this thread may be able to find it out.
                self.stop.is_requested();
                line.show(|| self.describe(began.elapsed()));
            }
            join(worker.expect("cannot start a thread"))
        })
    }

    fn describe(&self, elapsed: Duration) -> String {
        let [read, done, steps] =
            [&self.read, &self.done, &self.steps_read].map(|count| count.load(Relaxed));
        let share = steps as f64 / STEPS as f64 * done as f64 / read.max(1) as f64;
        if share == 0.0 {
            // A pipe, or too early: there is nothing to estimate from.
            return format!("{} messages", grouped(done));
        }
        format!(
            "{:░<BAR_WIDTH$} {:3.0}%  {} messages, {:.0} s left",
            "█".repeat((share * BAR_WIDTH as f64) as usize),
            100.0 * share,
            grouped(done),
            elapsed.as_secs_f64() * (1.0 - share) / share
        )
    }
}

/// The thread's result. Its panic becomes this thread's.
pub(crate) fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
