//! Gzip, zstd and zip.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder};
use midpeg_feed::Feed;

use crate::lean::QUOTES;
use crate::support::{lines, open, open_files, read, refusal};

pub(crate) fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn zstd(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(bytes.as_ref(), 1).unwrap()
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Zip {
    Stored,
    Deflated,
    /// The checksum and sizes follow the data.
    Streamed,
}

/// The members of a zip and the start of its directory, which is all that is read.
pub(crate) fn zip(style: Zip, members: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = Vec::new();
    for (name, text) in members {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        let data =
            if style == Zip::Stored { text.as_bytes().into() } else { encoder.finish().unwrap() };
        let sums = [crc32fast::hash(text.as_bytes()), data.len() as u32, text.len() as u32];
        let sums = sums.map(u32::to_le_bytes).concat();
        let (flags, method) =
            (u8::from(style == Zip::Streamed) * 8, u8::from(style != Zip::Stored) * 8);
        zip.extend([b'P', b'K', 3, 4, 20, 0, flags, 0, method, 0, 0, 0, 0, 0]);
        zip.extend(if style == Zip::Streamed { &[0; 12] } else { &sums[..] });
        zip.extend([&[name.len() as u8, 0, 0, 0], name.as_bytes(), &data].concat());
        if style == Zip::Streamed {
            zip.extend([b"PK\x07\x08", &sums[..]].concat());
        }
    }
    [&zip[..], b"PK\x01\x02"].concat()
}

/// A pipe that gives a byte at a time.
struct Trickle(std::vec::IntoIter<u8>);

impl Read for Trickle {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        Ok(self.0.next().map(|byte| out[0] = byte).into_iter().count())
    }
}

#[test]
fn compression_is_told_from_the_content_of_a_file_or_a_pipe() {
    let (head, tail) = QUOTES.split_at(50);
    let finder = [("ticks/", ""), ("ticks/q.csv", QUOTES), ("__MACOSX/ticks/._q.csv", "junk")];
    for bytes in [
        QUOTES.into(),
        gzip(QUOTES),
        [gzip(head), gzip(tail)].concat(),
        [zstd(head), zstd(tail)].concat(),
        gzip(zstd(QUOTES)),
        zip(Zip::Stored, &finder),
        zip(Zip::Deflated, &finder),
        zip(Zip::Streamed, &finder),
    ] {
        assert_eq!(lines(open_files(&[("in.txt", &bytes)], &Default::default())), read(QUOTES));
        let piped = Feed::from_reader("pipe", Trickle(bytes.into_iter()), &Default::default());
        assert_eq!(lines(piped), read(QUOTES));
    }
}

#[test]
fn a_zips_member_gives_the_symbol_and_date() {
    let bytes = zip(Zip::Deflated, &[("20131008_aig_Quote_Tick.csv", QUOTES)]);
    assert_eq!(
        lines(open("-", bytes, &Default::default()))[0],
        "2013-10-08 09:30:00 AIG quote - 11.0400"
    );
}

#[test]
fn no_cut_goes_unnoticed() {
    for bytes in [
        gzip(QUOTES),
        zstd(QUOTES),
        zip(Zip::Streamed, &[("q", QUOTES)]),
        zip(Zip::Stored, &[("q", QUOTES)]),
    ] {
        for length in 4..bytes.len() {
            let message = refusal(&bytes[..length]);
            assert!(
                message.contains(": byte ") && message.contains("cut short"),
                "{length}: {message}"
            );
        }
    }
}

#[test]
fn what_cannot_be_unpacked_says_why() {
    let mut damaged = zip(Zip::Stored, &[("q", QUOTES)]);
    damaged[34] ^= 1;
    for (bytes, message) in [
        (damaged, "the zip data is damaged: its checksum is wrong"),
        (zip(Zip::Deflated, &[("a", QUOTES), ("b", QUOTES)]), "more than one data file (`a`, `b`)"),
        (zip(Zip::Deflated, &[("[Content_Types].xml", "")]), "workbook: save it as CSV"),
        (gzip(gzip(gzip(gzip(QUOTES)))), "more than three times"),
        (b"\xfd7zXZ\0\0\0\0\0".to_vec(), "pipe it through `xzcat`"),
    ] {
        let found = refusal(bytes);
        assert!(found.contains(message), "{found}");
    }
}
