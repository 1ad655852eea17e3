//! An input's bytes: mapped if it is a plain file, else a stream through a bounded buffer.

mod mapped;
mod unpack;
mod zip;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Error, Place};
pub(crate) use mapped::Map;
use mapped::Mapped;

const BUFFER_BYTES: usize = 1 << 17;

pub(crate) type Stream = Box<dyn Read + Send>;

/// A window that moves forward over an input.
pub(crate) struct Bytes {
    store: Store,
    /// The unread part of the store.
    start: usize,
    end: usize,
    /// The offset of the store's first byte.
    base: u64,
    path: Arc<str>,
    file_name: String,
    gauge: Gauge,
}

enum Store {
    Mapped(Mapped),
    Streamed { stream: Option<Stream>, buffer: Vec<u8>, failure: Option<io::Error> },
}

/// How much of a file has been read, under however many layers of decoding. Any thread may ask.
#[derive(Clone, Debug, Default)]
pub struct Gauge {
    read: Arc<AtomicU64>,
    pub(crate) total: Option<u64>,
    pub(crate) map: Option<Arc<Map>>,
}

impl Gauge {
    /// From 0 to 1, unless the input is a pipe.
    pub fn share(&self) -> Option<f64> {
        self.total.map(|total| self.read.load(Relaxed) as f64 / total.max(1) as f64)
    }
}

impl Bytes {
    /// Opens a file, or standard input for `-`, and undoes its compression.
    pub(crate) fn open(path: &Path) -> Result<Bytes, Error> {
        if path == Path::new("-") {
            return Bytes::from_stream("standard input", Box::new(io::stdin()));
        }
        let name = path.display().to_string();
        let fail = |cause: io::Error| Error::new(&name, Place::File, cause);
        let file = File::open(path).map_err(fail)?;
        let metadata = file.metadata().map_err(fail)?;
        if metadata.is_dir() {
            return Err(Error::new(&name, Place::File, "this is a folder; name the files in it"));
        }
        let map = (metadata.is_file() && metadata.len() > 0).then(|| Mapped::new(&name, &file));
        let Some(Ok(mapped)) = map else { return Bytes::from_stream(&name, Box::new(file)) };
        let (end, map) = (mapped.bytes().len(), Some(mapped.map.clone()));
        let gauge = Gauge { total: Some(end as u64), map, ..Gauge::default() };
        let store = Store::Mapped(mapped);
        unpack::unpack(Bytes { store, end, gauge, ..Bytes::raw(&name, Box::new(io::empty())) })
    }

    /// Reads `stream` as if it were the file `path`, and undoes its compression.
    pub(crate) fn from_stream(path: &str, stream: Stream) -> Result<Bytes, Error> {
        unpack::unpack(Bytes::raw(path, stream))
    }

    fn raw(path: &str, stream: Stream) -> Bytes {
        Bytes {
            store: Store::Streamed { stream: Some(stream), buffer: Vec::new(), failure: None },
            start: 0,
            end: 0,
            base: 0,
            path: path.into(),
            file_name: base_name(path).into(),
            gauge: Gauge::default(),
        }
    }

    /// The same input, read through a decoder.
    pub(crate) fn decoded(
        self,
        decoder: impl FnOnce(Bytes) -> io::Result<Stream>,
    ) -> Result<Bytes, Error> {
        let (path, file_name, gauge) = (self.path.clone(), self.file_name.clone(), self.gauge());
        let stream = decoder(self).map_err(|cause| Error::new(&path, Place::File, cause))?;
        Ok(Bytes { file_name, gauge, ..Bytes::raw(&path, stream) })
    }

    /// The unread bytes: at least `wanted`, unless the input ends first. The caller bounds `wanted`.
    #[inline]
    pub(crate) fn peek(&mut self, wanted: usize) -> Result<&[u8], Error> {
        if self.end - self.start < wanted
            && let Err(cause) = self.fill(wanted)
        {
            return Err(self.error_at(self.base + self.end as u64, cause));
        }
        Ok(self.buffered())
    }

    /// What the last [`peek`](Bytes::peek) gave, less what has been consumed.
    #[inline]
    pub(crate) fn buffered(&self) -> &[u8] {
        &self.stored()[self.start..self.end]
    }

    /// Consumes `count` bytes that have been peeked at, and returns them.
    #[inline]
    pub(crate) fn take_peeked(&mut self, count: usize) -> &[u8] {
        let start = self.start;
        self.consume(count);
        &self.stored()[start..self.start]
    }

    #[inline]
    fn stored(&self) -> &[u8] {
        match &self.store {
            Store::Mapped(mapped) => mapped.bytes(),
            Store::Streamed { buffer, .. } => buffer,
        }
    }

    /// Moves past `count` bytes that have been peeked at.
    #[inline]
    pub(crate) fn consume(&mut self, count: usize) {
        self.start = self.end.min(self.start + count);
        if let Store::Mapped(mapped) = &mut self.store {
            self.gauge.read.store(self.start as u64, Relaxed);
            mapped.release_before(self.start);
        }
    }

    /// How many bytes have been consumed, after decompression.
    #[inline]
    pub(crate) fn offset(&self) -> u64 {
        self.base + self.start as u64
    }

    /// Whether all of the input is in view.
    pub(crate) fn is_mapped(&self) -> bool {
        matches!(self.store, Store::Mapped(_))
    }

    /// The input, as it was named.
    pub(crate) fn path(&self) -> &str {
        &self.path
    }

    /// The name of the file, or of the member of a zip, without its folders.
    pub(crate) fn file_name(&self) -> &str {
        &self.file_name
    }

    pub(crate) fn gauge(&self) -> Gauge {
        self.gauge.clone()
    }

    /// A fault at the current offset.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.offset(), cause)
    }

    pub(crate) fn error_at(&self, offset: u64, cause: impl Display) -> Error {
        Error::new(&self.path, Place::Byte(offset), cause)
    }

    #[cold]
    fn fill(&mut self, wanted: usize) -> io::Result<()> {
        let Store::Streamed { stream, buffer, failure } = &mut self.store else { return Ok(()) };
        if stream.is_some() {
            buffer.copy_within(self.start..self.end, 0);
            self.base += self.start as u64;
            (self.start, self.end) = (0, self.end - self.start);
        }
        while let Some(reader) = stream.as_mut().filter(|_| self.end < wanted) {
            if self.end == buffer.len() {
                buffer.resize((2 * buffer.len()).max(BUFFER_BYTES), 0);
            }
            match reader.read(&mut buffer[self.end..]) {
                Ok(0) => *stream = None,
                Ok(count) => self.end += count,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => (*stream, *failure) = (None, Some(cause)),
            }
        }
        // A failure is never mistaken for the end, however often the caller asks.
        failure.as_ref().map_or(Ok(()), |cause| Err(io::Error::other(cause.to_string())))
    }
}

fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

impl Read for Bytes {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Bytes {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end {
            self.fill(1)?;
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, count: usize) {
        Bytes::consume(self, count);
    }
}
