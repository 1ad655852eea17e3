//! What a message of either consolidated feed says, and how its fields are read.

use midpeg_engine::{Price, Quote};

use crate::input::states::State;

/// What a message does to one side of the NBBO.
#[derive(Clone, Copy)]
pub(super) enum Change {
    Same,
    To(Option<Price>),
}

/// A message about one symbol.
#[derive(Default)]
pub(super) struct News<'a> {
    pub(super) symbol: &'a [u8],
    /// An exchange's letter, and the part of its quote that counts toward the NBBO.
    pub(super) own: Option<(u8, Quote)>,
    pub(super) best: Option<[Change; 2]>,
    pub(super) states: [Option<State>; 3],
    pub(super) bands: Option<Quote>,
    pub(super) unknown: Option<Unknown>,
}

/// A field, its code that is not known, and what is done about it.
pub(super) type Unknown = (&'static str, u8, &'static str);

impl News<'_> {
    /// `eligible` is `None` under a `condition` that is not known.
    pub(super) fn with_own(self, venue: u8, eligible: Option<Quote>, condition: u8) -> Self {
        let unknown = ("quote condition", condition, "its exchange's quote is withdrawn");
        let unknown = eligible.map_or(Some(unknown), |_| self.unknown);
        News { own: Some((venue, eligible.unwrap_or_default())), unknown, ..self }
    }
}

/// The message is shorter than its type, or has a code that the type does not.
pub(super) struct Malformed;

/// Big-endian fields, by their places in a message.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub(super) &'a [u8]);

impl<'a> Fields<'a> {
    pub(super) fn text(self, at: usize, length: usize) -> Result<&'a [u8], Malformed> {
        self.0.get(at..at + length).ok_or(Malformed)
    }

    pub(super) fn byte(self, at: usize) -> Result<u8, Malformed> {
        self.0.get(at).copied().ok_or(Malformed)
    }

    pub(super) fn number(self, at: usize, length: usize) -> Result<u64, Malformed> {
        Ok(self.text(at, length)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// Eight bytes, in millionths of a dollar; 0 for none.
    pub(super) fn price(self, at: usize) -> Result<Option<Price>, Malformed> {
        Ok(Some(Price((self.number(at, 8)? / 100) as i64))
            .filter(|price| (1..=Price::MAX.0).contains(&price.0)))
    }

    /// A long price and four bytes of size.
    pub(super) fn long_side(self, at: usize) -> Result<Option<Price>, Malformed> {
        let size = self.number(at + 8, 4)?;
        Ok(self.price(at)?.filter(|_| size > 0))
    }

    /// Two bytes of cents and two of size.
    pub(super) fn short_side(self, at: usize) -> Result<Option<Price>, Malformed> {
        let (cents, size) = (self.number(at, 2)?, self.number(at + 2, 2)?);
        Ok((cents > 0 && size > 0).then_some(Price::cents(cents as i64)))
    }
}
