//! The mapped end of a journal.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::sync::atomic::{Ordering, fence};

use midpeg_feed::journal::FRAME_LEN;
use midpeg_ringbuf::shared::Mapping;

use crate::prefetch;

/// A mapped journal grows by this much at a time.
pub(super) const WINDOW_LEN: u64 = 4 << 20;
/// How far a window reaches back, for the record that the last one had no room for. It is a
/// multiple of any page size.
const OVERLAP: u64 = 256 << 10;

pub(super) struct Window {
    map: Mapping,
    start: u64,
}

impl Window {
    /// Writes zeros at `from`, at least `needed` of them, and maps them. A full disk is met here.
    pub(super) fn new(file: &File, from: u64, needed: u64) -> io::Result<Window> {
        let (zeros, mut room) = (vec![0; OVERLAP as usize], 0);
        while room < WINDOW_LEN.max(needed) {
            match file.write_at(&zeros, from + room) {
                Ok(length @ 1..) => room += length as u64,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                _ if room >= needed => break,
                outcome => return outcome.and(Err(ErrorKind::WriteZero.into())),
            }
        }
        let start = (from - from % OVERLAP).saturating_sub(OVERLAP);
        Ok(Window { map: Mapping::new(file, start, (from + room - start) as usize)?, start })
    }

    pub(super) fn end(&self) -> u64 {
        self.start + self.map.size() as u64
    }

    pub(super) fn fits(&self, record: &[u8], offset: u64) -> bool {
        self.start <= offset && offset + record.len() as u64 <= self.end()
    }

    /// False if the file no longer has these pages.
    pub(super) fn put(&self, record: &[u8], offset: u64) -> bool {
        assert!(self.fits(record, offset));
        let (frame, body) = record.split_at(FRAME_LEN);
        // SAFETY: the record fits the mapping at this offset, and is no part of it.
        unsafe {
            let to = self.map.as_ptr().add((offset - self.start) as usize);
            // The frame goes last, so that a reader who finds one finds its body.
            to.add(FRAME_LEN).copy_from_nonoverlapping(body.as_ptr(), body.len());
            fence(Ordering::Release);
            to.copy_from_nonoverlapping(frame.as_ptr(), FRAME_LEN);
            prefetch::after(to.add(record.len()), 5);
        }
        !self.map.is_lost()
    }
}
