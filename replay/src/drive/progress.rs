//! The progress bar. A thread that is neither pinned nor timed draws it.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::Stop;
use crate::output::grouped;

/// Between drawings, and before the first: a short run shows no bar.
const PERIOD: Duration = Duration::from_millis(400);
/// How often the calling thread asks whether to stop.
const POLL: Duration = Duration::from_millis(50);
const STEPS: u64 = 1_000_000;

/// How far a run has got. Only the feeder writes it.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Progress {
    pub(super) stop: Stop,
    read: AtomicU64,
    sent: AtomicU64,
    /// The share of the input that has been read, in [`STEPS`]; 0 if its size is unknown.
    steps_read: AtomicU64,
}

impl Progress {
    pub(super) fn new(stop: &Stop) -> Progress {
        Progress { stop: stop.clone(), ..Progress::default() }
    }

    /// Another `count` commands have been read, which makes `share` of the input.
    pub(super) fn read(&self, count: usize, share: Option<f64>) {
        self.read.store(self.read.load(Relaxed) + count as u64, Relaxed);
        self.steps_read.store((share.unwrap_or(0.0) * STEPS as f64) as u64, Relaxed);
    }

    /// This many commands have been dealt with in all.
    #[inline]
    pub(super) fn sent(&self, total: u64) {
        self.sent.store(total, Relaxed);
    }

    /// Does `work`, while this thread draws if there is a terminal. Work that `pins` its thread
    /// always gets a new one.
    pub(super) fn show_during<T: Send>(
        &self,
        is_wanted: bool,
        pins: bool,
        work: impl FnOnce() -> T + Send,
    ) -> T {
        let draws = is_wanted && std::io::stderr().is_terminal();
        if !draws && !pins {
            return work();
        }
        let (working, done) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let worker = thread::Builder::new().name("feeder".into()).spawn_scoped(scope, || {
                let _working = working;
                work()
            });
            let (bar, mut drawn) = (draws.then(|| ProgressBar::new(STEPS)), Instant::now());
            while done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                // The worker acts on the answer, but only this thread may be able to find it out.
                self.stop.is_requested();
                if let Some(bar) = bar.as_ref().filter(|_| drawn.elapsed() >= PERIOD) {
                    self.draw(bar);
                    drawn = Instant::now();
                }
            }
            bar.inspect(ProgressBar::finish_and_clear);
            join(worker.expect("cannot start a thread"))
        })
    }

    fn draw(&self, bar: &ProgressBar) {
        let [read, sent, steps] =
            [&self.read, &self.sent, &self.steps_read].map(|n| n.load(Relaxed));
        let template = if steps == 0 || bar.position() == 0 {
            // A pipe, or too early: there is nothing to estimate from.
            "{spinner} {msg} messages"
        } else {
            "{bar:32} {percent:>3}%  {msg} messages, {eta} left"
        };
        bar.set_style(ProgressStyle::with_template(template).expect("a valid template"));
        bar.set_message(grouped(sent));
        bar.update(|state| state.set_pos((steps as f64 * sent as f64 / read.max(1) as f64) as u64));
    }
}

/// The thread's result. Its panic becomes this thread's.
pub(super) fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
