//! The end of the journal's file, where records are added.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::sync::atomic::{Ordering, fence};

use midpeg_feed::journal::FRAME_LEN;
use midpeg_ringbuf::shared::Mapping;

use crate::prefetch;

/// A mapped journal grows by this much at a time.
const WINDOW_LEN: usize = 4 << 20;
/// A multiple of any page size.
const ALIGNMENT: u64 = 64 << 10;

/// How a record reaches the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Write,
    WriteAndSync,
    /// A copy into the kernel's own pages, which outlive the process just as a write does.
    Map,
}

pub(super) struct JournalFile {
    pub file: File,
    method: Method,
    /// The mapped end of the file, and its offset.
    window: Option<(Mapping, u64)>,
    zeros: Vec<u8>,
}

impl JournalFile {
    pub(super) fn new(file: File, method: Method) -> JournalFile {
        JournalFile { file, method, window: None, zeros: Vec::new() }
    }

    /// After a failure the same record can be tried again.
    pub(super) fn write(&mut self, record: &[u8], offset: u64) -> io::Result<()> {
        match self.method {
            Method::Map => self.copy(record, offset),
            Method::Write => self.file.write_all_at(record, offset),
            Method::WriteAndSync => {
                self.file.write_all_at(record, offset).and_then(|()| self.file.sync_data())
            }
        }
    }

    /// Drops all that follows the last record, which ends at `len`.
    pub(super) fn trim(&mut self, len: u64) -> io::Result<()> {
        self.window = None;
        self.file.set_len(len)
    }

    fn copy(&mut self, record: &[u8], offset: u64) -> io::Result<()> {
        let end = offset + record.len() as u64;
        let (map, start) = match &self.window {
            Some(window) if end <= window.1 + window.0.size() as u64 => window,
            _ => self.grow(offset, record.len())?,
        };
        let (frame, body) = record.split_at(FRAME_LEN);
        // SAFETY: the window starts at or before `offset` and reaches `end`, and is no part of `record`.
        unsafe {
            let to = map.as_ptr().add((offset - start) as usize);
            // The frame goes last, so that a reader who finds one finds its body.
            to.add(FRAME_LEN).copy_from_nonoverlapping(body.as_ptr(), body.len());
            fence(Ordering::Release);
            to.copy_from_nonoverlapping(frame.as_ptr(), FRAME_LEN);
            prefetch::after(to.add(record.len()), 5);
        }
        if map.is_lost() {
            self.window = None;
            return Err(io::Error::other("its pages cannot be written"));
        }
        Ok(())
    }

    /// Writes zeros ahead and maps them, so that a full disk is met here.
    #[cold]
    fn grow(&mut self, offset: u64, needed: usize) -> io::Result<&(Mapping, u64)> {
        self.window = None;
        if self.file.metadata()?.len() < offset {
            return Err(io::Error::other("something else has cut it short"));
        }
        self.zeros.resize(WINDOW_LEN.max(needed), 0);
        let mut room = 0;
        while room < needed {
            match self.file.write_at(&self.zeros[room..], offset + room as u64) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(length) => room += length,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let start = offset - offset % ALIGNMENT;
        let map = Mapping::new(&self.file, start, (offset - start) as usize + room)?;
        Ok(self.window.insert((map, start)))
    }
}
