//! Messages for the operator. A log that nobody reads must not hold up the gateway.
//!
//! A thread of its own gives each line to the `log` crate, and to the function that the venue was opened with.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;

use ::log::Level;

/// Lines beyond this many waiting are counted and dropped.
const BACKLOG: usize = 4096;
/// A topic may have this many lines at once, and then one each `INTERVAL_NS`.
const BURST: u64 = 200;
const INTERVAL_NS: u64 = 50_000_000;
/// The most of a client's bytes that one line quotes.
const MAX_QUOTED_LEN: usize = 128;

enum Note {
    Line(Level, String),
    /// Answered once the lines before it are written.
    Flush(mpsc::Sender<()>),
}

#[derive(Clone)]
pub(crate) struct Log {
    notes: mpsc::SyncSender<Note>,
    dropped: Arc<AtomicU64>,
}

impl Log {
    pub(crate) fn start(mut listener: impl FnMut(&str) + Send + 'static) -> io::Result<Log> {
        let (notes, received) = mpsc::sync_channel(BACKLOG);
        let log = Log { notes, dropped: Arc::default() };
        let dropped = log.dropped.clone();
        let mut write = move |level, line: &str| {
            ::log::log!(target: "midpeg", level, "{line}");
            listener(line);
        };
        thread::Builder::new().name("log".into()).spawn(move || {
            for note in received {
                match note {
                    Note::Line(level, line) => write(level, &line),
                    Note::Flush(done) => drop(done),
                }
                if let count @ 1.. = dropped.swap(0, Ordering::Relaxed) {
                    write(Level::Warn, &format!("{count} lines of this log were dropped"));
                }
            }
        })?;
        Ok(log)
    }

    pub(crate) fn say(&self, line: impl Display) {
        self.send(Level::Info, line);
    }

    pub(crate) fn warn(&self, line: impl Display) {
        self.send(Level::Warn, line);
    }

    fn send(&self, level: Level, line: impl Display) {
        if self.notes.try_send(Note::Line(level, line.to_string())).is_err() {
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

/// A client's bytes, quoted so that they cannot forge a line or drive a terminal.
pub(crate) struct Quoted<'a>(pub &'a [u8]);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.0.trim_ascii_end();
        let (shown, rest) = text.split_at(text.len().min(MAX_QUOTED_LEN));
        write!(f, "\"{}\"{}", shown.escape_ascii(), if rest.is_empty() { "" } else { "..." })
    }
}

/// What clients can cause lines about. A flood of one topic hides no other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topic {
    Strangers,
    Logins(usize),
    Refusals(usize),
}

#[derive(Default)]
struct Allowance {
    /// When the lines so far will have been paid for.
    paid_ns: u64,
    left_out: u64,
}

/// The log, with a limit on the rate of each topic.
pub(crate) struct ClientLog {
    pub log: Log,
    users: Vec<String>,
    allowances: BTreeMap<Topic, Allowance>,
    next_count_ns: u64,
}

impl ClientLog {
    pub(crate) fn new(log: Log, users: Vec<String>) -> ClientLog {
        ClientLog { log, users, allowances: BTreeMap::new(), next_count_ns: 0 }
    }

    /// A line about a port starts with its user.
    pub(crate) fn say(&mut self, topic: Topic, now_ns: u64, line: impl Display) {
        let allowance = self.allowances.entry(topic).or_default();
        if allowance.paid_ns >= now_ns + BURST * INTERVAL_NS {
            allowance.left_out += 1;
            return;
        }
        allowance.paid_ns = allowance.paid_ns.max(now_ns) + INTERVAL_NS;
        match topic {
            Topic::Strangers => self.log.warn(line),
            Topic::Logins(port) => self.log.say(format_args!("{} {line}", self.users[port])),
            Topic::Refusals(port) => self.log.warn(format_args!("{}: {line}", self.users[port])),
        }
    }

    /// Says how many lines were left out, at most once a second.
    pub(crate) fn count_left_out(&mut self, now_ns: u64) {
        if now_ns < self.next_count_ns {
            return;
        }
        self.next_count_ns = now_ns.saturating_add(1_000_000_000);
        for (topic, allowance) in self.allowances.iter_mut().filter(|found| found.1.left_out > 0) {
            let about = match *topic {
                Topic::Strangers => "refused connections".to_owned(),
                Topic::Logins(port) => format!("{}'s logins", self.users[port]),
                Topic::Refusals(port) => format!("{}'s refusals", self.users[port]),
            };
            let count = std::mem::take(&mut allowance.left_out);
            self.log.warn(format_args!("{count} more lines about {about} were left out"));
        }
    }
}
