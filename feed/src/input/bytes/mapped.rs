//! A mapped input. If its file is cut short meanwhile, it reads as zeros, and the feed says why.

use std::fs::File;
use std::sync::Arc;
use std::{io, slice};

use midpeg_ringbuf::shared::Mapping;

use crate::{Error, Place};

/// A map gives back its pages in steps of this, so that a long file does not stay resident.
const RELEASE_BYTES: usize = 1 << 22;

#[derive(Debug)]
pub(crate) struct Map {
    path: String,
    mapping: Mapping,
}

impl Map {
    /// Fails if anything read from it may not have been the file's.
    pub(crate) fn check(&self) -> Result<(), Error> {
        const CAUSE: &str = "it was cut short, or its disk failed, while it was being read";
        if self.mapping.is_lost() {
            Err(Error::new(&self.path, Place::File, CAUSE))
        } else {
            Ok(())
        }
    }
}

/// A map, for the one who reads it.
pub(super) struct Mapped {
    pub(super) map: Arc<Map>,
    /// Those of the map, kept at hand.
    start: usize,
    len: usize,
    released: usize,
}

impl Mapped {
    pub(super) fn new(path: &str, file: &File) -> io::Result<Mapped> {
        let mapping = Mapping::to_read(file)?;
        let (start, len) = (mapping.as_ptr().expose_provenance(), mapping.size());
        Ok(Mapped { map: Arc::new(Map { path: path.into(), mapping }), start, len, released: 0 })
    }

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: `map` keeps the range readable whatever is done to the file. Any bytes are valid,
        // and no reader relies for its safety on their staying the same.
        unsafe { slice::from_raw_parts(std::ptr::with_exposed_provenance(self.start), self.len) }
    }

    #[inline]
    pub(super) fn release_before(&mut self, read: usize) {
        if read - self.released >= 2 * RELEASE_BYTES {
            let length = (read - self.released) / RELEASE_BYTES * RELEASE_BYTES - RELEASE_BYTES;
            self.map.mapping.release(self.released, length);
            self.released += length;
        }
    }
}

impl Drop for Mapped {
    fn drop(&mut self) {
        self.map.mapping.release(self.released, self.len - self.released);
    }
}
