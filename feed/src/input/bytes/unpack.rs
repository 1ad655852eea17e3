//! Compression, told from an input's first bytes.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

use super::{Bytes, Stream, zip};
use crate::{Error, Place};

/// A gzip inside a zip happens; an endless nest is an attack.
const MAX_LAYERS: usize = 3;
/// What `zstd --long=31` needs. The window is allocated only if the file asks for it.
#[cfg(feature = "zstd")]
const ZSTD_WINDOW_LOG: u32 = 31;

pub(super) fn unpack(mut bytes: Bytes) -> Result<Bytes, Error> {
    for _ in 0..=MAX_LAYERS {
        bytes = match bytes.peek(10)? {
            [0x1f, 0x8b, ..] => {
                bytes.decoded(|bytes| Ok(named("gzip", MultiGzDecoder::new(bytes))))?
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                bytes.decoded(zstd_decoder)?
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => zip::open(bytes)?,
            head => {
                let Some(advice) = unreadable(head) else { return Ok(bytes) };
                return Err(Error::new(bytes.path(), Place::File, advice));
            }
        };
    }
    Err(Error::new(bytes.path(), Place::File, "it is compressed more than three times over"))
}

#[cfg(not(feature = "zstd"))]
fn zstd_decoder(_: impl BufRead) -> io::Result<Stream> {
    Err(io::Error::other("zstd needs midpeg-feed's `zstd` feature"))
}

#[cfg(feature = "zstd")]
fn zstd_decoder(bytes: impl BufRead + Send + 'static) -> io::Result<Stream> {
    let mut decoder = zstd::Decoder::with_buffer(bytes)?;
    decoder.window_log_max(ZSTD_WINDOW_LOG.min(usize::BITS - 2))?;
    Ok(named("zstd", decoder))
}

fn unreadable(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..] => {
            "bzip2 is not read: pipe it through `bzcat` and name `-` as the input"
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            "xz is not read: pipe it through `xzcat` and name `-` as the input"
        }
        [0x04, 0x22, 0x4d, 0x18, ..] => {
            "lz4 is not read: pipe it through `lz4cat` and name `-` as the input"
        }
        [b'7', b'z', 0xbc, 0xaf, ..] => "7z archives are not read: extract it first",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => zip::WORKBOOK,
        _ => return None,
    })
}

pub(super) fn named(name: &'static str, decoder: impl Read + Send + 'static) -> Stream {
    Box::new(Named { name, decoder })
}

/// A decoder whose errors say what was being decoded.
struct Named<R> {
    name: &'static str,
    decoder: R,
}

impl<R: Read> Read for Named<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(out).map_err(|cause| match cause.kind() {
            ErrorKind::Interrupted | ErrorKind::Unsupported => cause,
            ErrorKind::UnexpectedEof => {
                io::Error::other(format!("the {} data is cut short", self.name))
            }
            _ => io::Error::other(format!("the {} data is damaged: {cause}", self.name)),
        })
    }
}
