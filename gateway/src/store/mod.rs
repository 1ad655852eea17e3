//! The journal's folder: today's journal, earlier days, and the files made from today's that shorten a restart.
//!
//! The gateway's thread only adds records. Growing the file, writing the cache and making a large
//! snapshot each have a thread of their own.

mod cache;
mod file;
mod folder;
mod recovery;
mod replay;
mod roll;
mod snapshot;
mod window;
mod worker;

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError};

use midpeg_engine::{Command, Time};
use midpeg_feed::journal::{self, Position};

use self::cache::{Cache, Spiller};
use self::file::JournalFile;
pub(crate) use self::file::Method;
pub(crate) use self::folder::Folder;
pub(crate) use self::recovery::Survey;
use self::roll::NextDay;
use self::worker::Worker;
use crate::exchange::{Exchange, State};
use crate::log::Log;

/// The streams' full pages are handed over each time that the journal has grown by this much.
const SPILL_EVERY: u64 = 256 * 1024;
/// A venue that has never had more live orders than this copies its own state for a snapshot.
/// That takes about a microsecond for each, and spares running every input twice.
const MAX_COPIED_ORDERS: usize = 500;

/// An open journal.
pub(crate) struct Store {
    file: JournalFile,
    end: Position,
    /// The file that the next record starts.
    next_day: Option<NextDay>,
    /// The record being written. It stays until it is in the file.
    record: Vec<u8>,
    spiller: Spiller,
    /// The journal's length when the streams were last looked at.
    spilled_at: u64,
    pub inputs_since_snapshot: u64,
    most_live_orders: usize,
    /// The end of the snapshot in hand, and what tells its thread that it is still wanted.
    snapshot: Option<(Receiver<()>, Option<Arc<()>>)>,
    snapshots: Worker,
    log: Log,
    /// Last, so that it stays locked until the threads have ended.
    folder: Folder,
}

impl Store {
    pub(crate) fn path(&self) -> PathBuf {
        self.folder.journal()
    }

    pub(crate) fn len(&self) -> u64 {
        self.end.offset
    }

    /// Makes the next record, for [`write`](Store::write).
    pub(crate) fn prepare(&mut self, time: Time, commands: &[Command], inputs: &[u8]) {
        journal::put_record(&mut self.record, self.end.record, time, commands, inputs);
    }

    /// Writes the prepared record, if there is one. After a failure it can be tried again.
    pub(crate) fn write(&mut self) -> io::Result<()> {
        if self.record.is_empty() {
            return Ok(());
        }
        self.check_cache()?;
        match self.next_day {
            Some(_) => self.roll()?,
            None => self.file.write(&self.record, self.end.offset)?,
        }
        self.end.offset += self.record.len() as u64;
        self.end.record += 1;
        self.record.clear();
        Ok(())
    }

    /// Fails for good once a past message could not be read back.
    #[inline]
    pub(crate) fn check_cache(&self) -> io::Result<()> {
        self.spiller.cache.check()
    }

    /// Fails unless a restart would find all that has been written.
    pub(crate) fn check_journal(&self) -> io::Result<()> {
        self.next_day.as_ref().map_or_else(|| self.file.check(self.end.offset), |_| Ok(()))
    }

    /// Puts the journal back if it has been removed, from the file that is still open.
    pub(crate) fn mend(&mut self) -> io::Result<()> {
        let path = self.path();
        if !path.try_exists()? {
            if !self.folder.path.try_exists()? {
                self.folder = Folder::lock(&self.folder.path).map_err(io::Error::other)?;
            }
            self.file
                .copy_to(&path, self.next_day.as_ref().map_or(self.len(), |next| next.old_len))?;
            self.file.reopen()?;
            self.log.warn(format_args!("{} was removed, and has been put back", path.display()));
        }
        self.check_journal()
    }

    /// Keeps the streams' memory small.
    pub(crate) fn tidy(&mut self, exchange: &mut Exchange) {
        self.most_live_orders = self.most_live_orders.max(exchange.live_orders());
        if self.end.offset - self.spilled_at >= SPILL_EVERY || self.spiller.is_stale {
            self.spill(&mut exchange.state);
        }
    }

    fn spill(&mut self, state: &mut State) -> Receiver<io::Result<()>> {
        self.spilled_at = self.end.offset;
        self.spiller.spill(state)
    }

    /// Has a snapshot saved in the background, unless one is on its way. The exchange must be settled
    /// and journaled. A failure costs only time at the next start.
    pub(crate) fn start_snapshot(&mut self, exchange: &mut Exchange) {
        let is_open = |done: &Receiver<()>| done.try_recv() == Err(TryRecvError::Empty);
        if self.snapshot.as_ref().is_some_and(|(done, _)| is_open(done)) {
            return;
        }
        self.inputs_since_snapshot = 0;
        let (pages, end, setup) =
            (self.spill(&mut exchange.state), self.end, exchange.setup.clone());
        let copy =
            (self.most_live_orders <= MAX_COPIED_ORDERS).then(|| snapshot::encode(exchange, end));
        // With a loss of its own, so that a failure here does not stop the venue.
        let (cache, journal) = (Cache::in_folder(&self.folder.path), File::open(self.path()));
        let (wanted, log) = (Arc::new(()), self.log.clone());
        let is_wanted = Arc::downgrade(&wanted);
        let save = move || {
            pages.recv().map_err(io::Error::other)??;
            let rebuild = || snapshot::rebuild(&cache, journal?, setup, end, &is_wanted);
            snapshot::save(&cache, &copy.unwrap_or_else(rebuild)?)
        };
        let done = self.snapshots.run(move || warn_if_unsaved(save(), &log));
        self.snapshot = Some((done, Some(wanted)));
    }

    fn abandon_snapshot(&mut self) {
        self.snapshot.iter_mut().for_each(|(_, wanted)| *wanted = None);
    }

    /// Flushes the journal, drops the room set aside for more records, and saves a last snapshot.
    pub(crate) fn close(&mut self, exchange: &mut Exchange) -> io::Result<()> {
        self.abandon_snapshot();
        self.mend()?;
        self.file.trim(self.end.offset)?;
        self.file.file.sync_data()?;
        self.snapshot.take().inspect(|(done, _)| _ = done.recv());
        let pages = self.spill(&mut exchange.state);
        let saved = snapshot::encode(exchange, self.end).and_then(|parts| {
            pages.recv().map_err(io::Error::other)??;
            snapshot::save(&self.spiller.cache, &parts)
        });
        warn_if_unsaved(saved, &self.log);
        Ok(())
    }
}

fn warn_if_unsaved(outcome: io::Result<()>, log: &Log) {
    if let Some(error) = outcome.err().filter(|error| error.kind() != ErrorKind::Interrupted) {
        log.warn(format_args!("no snapshot was saved: {error}"));
    }
}
