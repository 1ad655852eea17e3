//! The journal's folder: today's journal, earlier days, and the files made from today's that shorten a restart.

mod file;
mod recovery;
mod roll;
mod snapshot;

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use midpeg_engine::{Command, Time};
use midpeg_feed::journal::{self, Position};

use self::file::JournalFile;
pub(crate) use self::file::Method;
pub(crate) use self::recovery::Survey;
use self::roll::NextDay;
use crate::error::{At, Error};
use crate::exchange::{Exchange, State};
use crate::log::Log;

/// A stream goes to its files once it has this much in memory.
const SPILL_LEN: usize = 256 * 1024;
/// The same for a mapped journal, whose purpose is to make few system calls.
const MAPPED_SPILL_LEN: usize = 4 << 20;
const CACHE: &str = "cache";

/// A journal's folder, which no other process can use while this lives.
pub(crate) struct Folder {
    path: PathBuf,
    handle: File,
}

impl Folder {
    pub(crate) fn lock(path: &Path) -> Result<Folder, Error> {
        fs::create_dir_all(path).at(path.display())?;
        let handle = File::open(path).at(path.display())?;
        match handle.try_lock() {
            Ok(()) => Ok(Folder { path: path.to_owned(), handle }),
            Err(TryLockError::WouldBlock) => {
                Err("the journal is locked: another venue is using it").at(path.display())
            }
            Err(TryLockError::Error(error)) => Err(error).at(path.display()),
        }
    }

    fn journal(&self) -> PathBuf {
        self.path.join(journal::FILE_NAME)
    }

    fn snapshot(&self) -> PathBuf {
        self.path.join(CACHE).join("snapshot")
    }

    fn stream(&self, index: usize) -> PathBuf {
        self.path.join(CACHE).join(format!("stream{index}"))
    }

    /// Moves to their files the streams that have at least `length` bytes in memory.
    fn spill(&self, state: &mut State, length: usize) -> io::Result<()> {
        let streams = state.streams().enumerate();
        for (index, stream) in streams.filter(|(_, stream)| stream.bytes_in_memory() >= length) {
            fs::create_dir_all(self.path.join(CACHE))?;
            stream.spill(&self.stream(index))?;
        }
        Ok(())
    }
}

/// Puts a whole file in place, or leaves what was there.
fn replace_file(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let draft = path.with_added_extension("part");
    let write = || {
        let mut file = File::create(&draft)?;
        parts.iter().try_for_each(|part| file.write_all(part))?;
        file.sync_data()?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// An open journal.
pub(crate) struct Store {
    folder: Folder,
    file: JournalFile,
    end: Position,
    method: Method,
    /// The file that the next record starts.
    next_day: Option<NextDay>,
    /// The record being written. It stays until it is in the file.
    record: Vec<u8>,
    /// The journal's length when the streams were last looked at.
    spilled_at: u64,
    pub inputs_since_snapshot: u64,
    snapshot_jobs: mpsc::Sender<Job>,
    /// Disconnects when the snapshot in hand has been saved.
    snapshot_done: Option<mpsc::Receiver<()>>,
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
        match self.next_day {
            Some(_) => self.roll()?,
            None => self.file.write(&self.record, self.end.offset)?,
        }
        self.end.offset += self.record.len() as u64;
        self.end.record += 1;
        self.record.clear();
        Ok(())
    }

    /// Drops the room that was set aside for more records.
    pub(crate) fn trim(&mut self) -> io::Result<()> {
        self.file.trim(self.end.offset)
    }

    /// Keeps the streams' memory small. What cannot be written now stays in memory until next time.
    pub(crate) fn tidy(&mut self, state: &mut State) {
        if self.end.offset - self.spilled_at >= SPILL_LEN as u64 / 4 {
            self.spilled_at = self.end.offset;
            let length = if self.method == Method::Map { MAPPED_SPILL_LEN } else { SPILL_LEN };
            let _ = self.folder.spill(state, length);
        }
    }

    pub(crate) fn is_writing_snapshot(&self) -> bool {
        let is_open = |done: &mpsc::Receiver<()>| done.try_recv() == Err(mpsc::TryRecvError::Empty);
        self.snapshot_done.as_ref().is_some_and(is_open)
    }

    /// Copies the state, which must be settled and journaled, and saves it in the background.
    /// A failure costs only time at the next start.
    pub(crate) fn start_snapshot(&mut self, exchange: &mut Exchange, log: &Log) {
        self.finish_snapshot();
        self.inputs_since_snapshot = 0;
        let warn = |log: &Log, error| log.warn(format_args!("no snapshot was saved: {error}"));
        match self.copy_state(exchange) {
            Ok(save) => {
                let (log, (saving, saved)) = (log.clone(), mpsc::channel::<()>());
                self.snapshot_done = Some(saved);
                let _ = self.snapshot_jobs.send(Box::new(move || {
                    save().unwrap_or_else(|error| warn(&log, error));
                    drop(saving);
                }));
            }
            Err(error) => warn(log, error),
        }
    }

    /// Returns what will save the copy.
    fn copy_state(
        &mut self,
        exchange: &mut Exchange,
    ) -> io::Result<impl FnOnce() -> io::Result<()> + use<>> {
        fs::create_dir_all(self.folder.path.join(CACHE))?;
        self.folder.spill(&mut exchange.state, 0)?;
        let (path, journal) = (self.folder.snapshot(), self.file.file.try_clone()?);
        let parts = snapshot::encode(exchange, self.end)?;
        // The journal first, so that a snapshot is never ahead of it.
        Ok(move || journal.sync_data().and_then(|()| snapshot::save(&path, &parts)))
    }

    pub(crate) fn finish_snapshot(&mut self) {
        if let Some(done) = self.snapshot_done.take() {
            let _ = done.recv();
        }
    }
}

type Job = Box<dyn FnOnce() + Send>;

/// Started early, since a thread started by the gateway's would share its pinned core.
fn start_snapshot_thread() -> io::Result<mpsc::Sender<Job>> {
    let (jobs, queue) = mpsc::channel::<Job>();
    let thread = std::thread::Builder::new().name("snapshot".into());
    thread.spawn(move || queue.into_iter().for_each(|job| job()))?;
    Ok(jobs)
}
