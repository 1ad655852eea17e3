//! Today's journal as a file: adding records, and noticing when something else has been at it.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use midpeg_feed::journal::FRAME_LEN;

use super::folder::replace_file;
use super::window::{WINDOW_LEN, Window};
use super::worker::Worker;

/// How a record reaches the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Write,
    WriteAndSync,
    /// A copy into the kernel's own pages, which outlive the process just as a write does.
    Map,
}

pub(super) struct JournalFile {
    pub file: Arc<File>,
    path: PathBuf,
    identity: (u64, u64),
    method: Method,
    /// Where the last record that was added starts.
    last_offset: u64,
    window: Option<Window>,
    /// Zeroing and mapping take milliseconds, so the worker does them ahead.
    next_window: Option<Receiver<io::Result<Window>>>,
    worker: Worker,
}

fn identity(file: &Metadata) -> (u64, u64) {
    (file.dev(), file.ino())
}

fn open(path: &Path) -> io::Result<(Arc<File>, (u64, u64))> {
    let file = File::options().read(true).write(true).open(path)?;
    let identity = identity(&file.metadata()?);
    Ok((Arc::new(file), identity))
}

impl JournalFile {
    pub(super) fn open(path: PathBuf, method: Method) -> io::Result<JournalFile> {
        let ((file, identity), worker) = (open(&path)?, Worker::start("journal")?);
        let (window, next_window) = (None, None);
        Ok(JournalFile {
            file,
            path,
            identity,
            method,
            last_offset: 0,
            window,
            next_window,
            worker,
        })
    }

    /// Goes on in the file that has now been put at its path.
    pub(super) fn reopen(&mut self) -> io::Result<()> {
        self.unmap();
        ((self.file, self.identity), self.last_offset) = (open(&self.path)?, 0);
        Ok(())
    }

    pub(super) fn is_at(&self, path: &Path) -> bool {
        path.metadata().is_ok_and(|found| identity(&found) == self.identity)
    }

    /// Fails unless a restart would find its first `len` bytes.
    pub(super) fn check(&self, len: u64) -> io::Result<()> {
        let cause = match self.path.metadata() {
            Err(error) if error.kind() == ErrorKind::NotFound => "it has been removed",
            Err(error) => return Err(error),
            Ok(found) if identity(&found) != self.identity => "another file has taken its place",
            Ok(found) if found.len() < len || self.has_hole() => "something else has cut it short",
            Ok(_) => return Ok(()),
        };
        Err(io::Error::other(cause))
    }

    /// The worker's zeros may have made it long again after a cut.
    fn has_hole(&self) -> bool {
        let mut frame = [0; FRAME_LEN];
        self.method == Method::Map
            && self.file.read_exact_at(&mut frame, self.last_offset).is_ok()
            && frame == [0; FRAME_LEN]
    }

    /// Puts a copy of its first `len` bytes at `path`.
    pub(super) fn copy_to(&self, path: &Path, len: u64) -> io::Result<()> {
        (&*self.file).rewind()?;
        replace_file(path, (&*self.file).take(len))
    }

    /// After a failure the same record can be tried again.
    pub(super) fn write(&mut self, record: &[u8], offset: u64) -> io::Result<()> {
        if self.method == Method::Map {
            self.copy(record, offset)?;
        } else {
            self.check(offset)?;
            self.file.write_all_at(record, offset)?;
        }
        if self.method == Method::WriteAndSync {
            self.file.sync_data()?;
        }
        self.last_offset = offset;
        Ok(())
    }

    /// Drops all that follows the last record, which ends at `len`.
    pub(super) fn trim(&mut self, len: u64) -> io::Result<()> {
        self.unmap();
        self.file.set_len(len)
    }

    fn unmap(&mut self) {
        self.window = None;
        self.next_window.take().inspect(|next| drop(next.recv()));
    }

    fn copy(&mut self, record: &[u8], offset: u64) -> io::Result<()> {
        let window = match &self.window {
            Some(window) if window.fits(record, offset) => window,
            _ => self.move_window(record, offset)?,
        };
        let end = window.end();
        if !window.put(record, offset) {
            self.unmap();
            return self.check(offset).and(Err(io::Error::other("its pages cannot be written")));
        }
        // Not at once, so that a quiet venue sets aside only one window.
        if self.next_window.is_none() && end - offset < WINDOW_LEN - WINDOW_LEN / 16 {
            let file = self.file.clone();
            self.next_window = Some(self.worker.run(move || Window::new(&file, end, 1)));
        }
        Ok(())
    }

    #[cold]
    fn move_window(&mut self, record: &[u8], offset: u64) -> io::Result<&Window> {
        let ready = self.next_window.take().and_then(|next| next.recv().ok()?.ok());
        let old = self.window.take();
        self.worker.run(move || drop(old));
        let window = match ready.filter(|window| window.fits(record, offset)) {
            Some(window) => window,
            None => {
                self.check(offset)?;
                Window::new(&self.file, offset, record.len() as u64)?
            }
        };
        Ok(self.window.insert(window))
    }
}
