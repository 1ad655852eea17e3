//! Messages for the operator. A log that nobody reads must not hold up the gateway.

use std::fmt::Display;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;

/// Lines beyond this many waiting are counted and dropped.
const BACKLOG: usize = 1024;

enum Note {
    Line(String),
    /// Answered once the lines before it are written.
    Flush(mpsc::Sender<()>),
}

#[derive(Clone)]
pub(crate) struct Log {
    notes: mpsc::SyncSender<Note>,
    dropped: Arc<AtomicU64>,
}

impl Log {
    pub(crate) fn start(mut write: impl FnMut(&str) + Send + 'static) -> io::Result<Log> {
        let (notes, received) = mpsc::sync_channel(BACKLOG);
        let log = Log { notes, dropped: Arc::default() };
        let dropped = log.dropped.clone();
        thread::Builder::new().name("log".into()).spawn(move || {
            for note in received {
                match note {
                    Note::Line(line) => write(&line),
                    Note::Flush(done) => drop(done),
                }
                if let count @ 1.. = dropped.swap(0, Ordering::Relaxed) {
                    write(&format!("{count} lines of this log were dropped"));
                }
            }
        })?;
        Ok(log)
    }

    pub(crate) fn say(&self, line: impl Display) {
        if self.notes.try_send(Note::Line(line.to_string())).is_err() {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Waits a little for the lines so far to be written.
    pub(crate) fn flush(&self) {
        let (done, wait) = mpsc::channel();
        if self.notes.try_send(Note::Flush(done)).is_ok() {
            let _ = wait.recv_timeout(std::time::Duration::from_secs(2));
        }
    }
}
