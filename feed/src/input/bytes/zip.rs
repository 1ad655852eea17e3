//! The one data file in a zip. It is read by the local headers alone, so a pipe works too.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::{Decompress, FlushDecompress, Status};

use super::unpack::named;
use super::{Bytes, base_name};
use crate::error::quoted;
use crate::{Error, Place};

pub(super) const WORKBOOK: &str = "this is a spreadsheet workbook: save it as CSV";

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const ENCRYPTED: u16 = 1;
const SIZES_FOLLOW: u16 = 8;

pub(super) fn open(mut bytes: Bytes) -> Result<Bytes, Error> {
    let member = match next_data_member(&mut bytes) {
        Ok(Some(member)) => member,
        Ok(None) => return Err(Error::new(bytes.path(), Place::File, "the zip has no data file")),
        Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
            return Err(bytes.error("the zip data is cut short"));
        }
        Err(cause) => return Err(bytes.error(cause)),
    };
    bytes.file_name = base_name(&member.name).into();
    bytes.decoded(|bytes| Ok(named("zip", OnlyMember { bytes, member })))
}

struct OnlyMember {
    bytes: Bytes,
    member: Member,
}

impl Read for OnlyMember {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.member.read(&mut self.bytes, out)?;
        if count == 0
            && self.member.has_ended
            && let Some(second) = next_data_member(&mut self.bytes)?
        {
            let [first, second] = [&self.member, &second].map(|m| quoted(m.name.as_bytes()));
            return Err(unsupported(format!(
                "the zip has more than one data file ({first}, {second}): unzip it and name them"
            )));
        }
        Ok(count)
    }
}

fn unsupported(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, cause.into())
}

fn next_data_member(bytes: &mut Bytes) -> io::Result<Option<Member>> {
    let mut discard = [0; 4096];
    while let Some(mut member) = Member::next(bytes)? {
        let name = member.name.to_ascii_lowercase();
        if ["[content_types].xml", "mimetype"].contains(&&*name)
            || ["xl/", "_rels/", "docprops/"].iter().any(|folder| name.starts_with(folder))
        {
            return Err(unsupported(WORKBOOK));
        }
        // Folders, Finder's droppings, and what LOBSTER ships beside its message file.
        let base = base_name(&name);
        let is_extra = base.is_empty()
            || base.starts_with('.')
            || ["readme", "_orderbook_"].iter().any(|word| base.contains(word));
        if !is_extra {
            return Ok(Some(member));
        }
        while member.read(bytes, &mut discard)? > 0 {}
    }
    Ok(None)
}

struct Member {
    name: String,
    /// `None` if it is stored as it is.
    inflater: Option<Decompress>,
    stored_left: u64,
    /// `None` if it follows the data.
    expected_crc: Option<u32>,
    is_zip64: bool,
    crc: crc32fast::Hasher,
    has_ended: bool,
}

impl Member {
    fn next(bytes: &mut Bytes) -> io::Result<Option<Member>> {
        if peek(bytes, 4)? != LOCAL_HEADER {
            return Ok(None);
        }
        let mut header = [0; 30];
        bytes.read_exact(&mut header)?;
        let word = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        let long = |at: usize| u32::from(word(at)) | u32::from(word(at + 2)) << 16;
        let (flags, method) = (word(6), word(8));
        let (mut name, mut extra) = (vec![0; word(26).into()], vec![0; word(28).into()]);
        bytes.read_exact(&mut name)?;
        bytes.read_exact(&mut extra)?;
        let zip64 = zip64_field(&extra);
        let stored_left = match zip64.and_then(<[u8]>::first_chunk) {
            Some(&size) if long(22) == u32::MAX => u64::from_le_bytes(size),
            _ => long(22).into(),
        };
        if flags & ENCRYPTED != 0 {
            return Err(unsupported("the zip is encrypted: unzip it first"));
        }
        let is_sized = flags & SIZES_FOLLOW == 0 || stored_left > 0 || name.ends_with(b"/");
        let inflater = match method {
            0 if is_sized => None,
            8 => Some(Decompress::new(false)),
            _ => return Err(unsupported("this kind of zip is not read: unzip it first")),
        };
        Ok(Some(Member {
            name: String::from_utf8_lossy(&name).into_owned(),
            inflater,
            stored_left,
            expected_crc: (flags & SIZES_FOLLOW == 0).then(|| long(14)),
            is_zip64: zip64.is_some(),
            crc: crc32fast::Hasher::new(),
            has_ended: false,
        }))
    }

    fn read(&mut self, bytes: &mut Bytes, out: &mut [u8]) -> io::Result<usize> {
        let mut count = 0;
        while count == 0 && !self.has_ended && !out.is_empty() {
            let input = bytes.fill_buf()?;
            let used;
            (used, count, self.has_ended) = match &mut self.inflater {
                Some(inflater) => {
                    let before = (inflater.total_in(), inflater.total_out());
                    let status = inflater.decompress(input, out, FlushDecompress::None)?;
                    let (used, made) = (inflater.total_in(), inflater.total_out());
                    let has_ended = status == Status::StreamEnd;
                    ((used - before.0) as usize, (made - before.1) as usize, has_ended)
                }
                None => {
                    let count = input.take(self.stored_left).read(out)?;
                    self.stored_left -= count as u64;
                    (count, count, self.stored_left == 0)
                }
            };
            bytes.consume(used);
            self.crc.update(&out[..count]);
            if self.has_ended {
                self.check(bytes)?;
            } else if used == 0 && count == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(count)
    }

    fn check(&self, bytes: &mut Bytes) -> io::Result<()> {
        let expected = match self.expected_crc {
            Some(crc) => crc,
            None => {
                if peek(bytes, 4)? == DESCRIPTOR {
                    bytes.consume(4);
                }
                let is_huge = |inflater: &Decompress| inflater.total_out() >= u32::MAX.into();
                let is_wide = self.is_zip64 || self.inflater.as_ref().is_some_and(is_huge);
                let mut fields = [0; 20];
                bytes.read_exact(&mut fields[..if is_wide { 20 } else { 12 }])?;
                u32::from_le_bytes([fields[0], fields[1], fields[2], fields[3]])
            }
        };
        if self.crc.clone().finalize() != expected {
            return Err(io::Error::other("its checksum is wrong"));
        }
        Ok(())
    }
}

/// Exactly `count` bytes: a whole zip ends with a directory, so they are always there.
fn peek(bytes: &mut Bytes, count: usize) -> io::Result<&[u8]> {
    if bytes.buffered().len() < count {
        bytes.fill(count)?;
    }
    bytes.buffered().get(..count).ok_or_else(|| ErrorKind::UnexpectedEof.into())
}

fn zip64_field(mut extra: &[u8]) -> Option<&[u8]> {
    loop {
        let (&[tag_low, tag_high, low, high], rest) = extra.split_first_chunk()?;
        let (field, rest) = rest.split_at_checked(u16::from_le_bytes([low, high]).into())?;
        if [tag_low, tag_high] == [1, 0] {
            return Some(field);
        }
        extra = rest;
    }
}
