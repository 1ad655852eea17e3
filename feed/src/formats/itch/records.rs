//! BinaryFILE, the framing of ITCH files: each message follows its two-byte length.

use super::length_of;

/// The whole messages at the start of some bytes of an ITCH file.
///
/// Some files leave every length zero, and the type then gives it. A zero before anything but a
/// type is padding or the mark of a session's end, and is skipped.
///
/// ```
/// use midpeg_feed::itch::{Body, Message, Records};
///
/// let file = b"\0\x0cS\0\0\0\0\0\0\0\0\0\0O\0\x0cS\0\0";
/// let mut records = Records::new(file);
/// let first = Message::decode(records.next().unwrap()).unwrap();
/// assert_eq!(first.body, Body::System { event: b'O' });
/// assert_eq!((records.next(), records.rest().len()), (None, 5));
/// ```
#[derive(Clone)]
pub struct Records<'a> {
    rest: &'a [u8],
}

impl<'a> Records<'a> {
    /// `bytes` must start at a record.
    pub fn new(bytes: &'a [u8]) -> Records<'a> {
        Records { rest: bytes }
    }

    /// The bytes not yet read. Once the messages have run out, the start of one that is not whole.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        loop {
            let (prefix, after) = self.rest.split_first_chunk()?;
            let mut length = usize::from(u16::from_be_bytes(*prefix));
            if length == 0 {
                std::hint::cold_path();
                let Some(implied) = length_of(*after.first()?) else {
                    self.rest = after;
                    continue;
                };
                length = implied;
            }
            let (message, rest) = after.split_at_checked(length)?;
            self.rest = rest;
            return Some(message);
        }
    }
}

/// The messages of a file, however it frames them.
pub(super) trait Framing<'a>: Iterator<Item = &'a [u8]> + Clone {
    const PREFIX_LEN: usize;

    fn rest(&self) -> &'a [u8];
}

impl<'a> Framing<'a> for Records<'a> {
    const PREFIX_LEN: usize = 2;

    fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

/// Messages back to back, each as long as its type says. They end at a type that is not known.
#[derive(Clone)]
pub(super) struct Unframed<'a>(pub(super) &'a [u8]);

impl<'a> Iterator for Unframed<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        self.0.split_off(..length_of(*self.0.first()?)?)
    }
}

impl<'a> Framing<'a> for Unframed<'a> {
    const PREFIX_LEN: usize = 0;

    fn rest(&self) -> &'a [u8] {
        self.0
    }
}
