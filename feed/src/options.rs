//! Which part of the inputs to replay, and how to read what is ambiguous.

use std::fmt;
use std::str::FromStr;

use midpeg_engine::Hours;

use crate::names::hash_text;

/// How to read the inputs. Start from `Options::default()` and set the fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Only these symbols, in any spelling; all if empty.
    pub symbols: Vec<String>,
    /// Only this part of each day. The quotes and halts in force at its start are kept.
    pub window: Option<Hours>,
    /// Only the symbols of this shard.
    pub shard: Option<Shard>,
    /// The letter of an exchange to leave out of quotes that come by exchange, and of trade files: `b'X'` is PSX.
    pub exclude_venue: Option<u8>,
    /// An order feed gives its best bid and offer as the away quote, instead of its orders.
    pub book_as_quote: bool,
    /// How to read a date such as `01/02/2024`. Without this it is refused.
    pub date_order: Option<DateOrder>,
    /// At equal times quotes go before prints, as in version 0.1. A peg then sees a print's own
    /// effect on the quote before the print arrives, which flatters its results.
    pub quotes_first: bool,
    /// An order feed's non-displayed executions become takers, which meet only other inputs' orders.
    pub hidden_trades: bool,
    /// The system hours that the replay will have, if not the inputs' own. If they start the evening
    /// before, quotes last over midnight and until they end.
    pub hours: Option<Hours>,
    /// The market hours that the replay will have. Without them, a half day closes at 13:00.
    pub market_hours: Option<Hours>,
    /// For a caller with an engine. Each day's commands from before the window come too, at their
    /// own times, but for own orders; so the window need not enter resting orders afresh.
    #[doc(hidden)]
    pub leads_in: bool,
    // Add fields here, at the end: the fingerprint in a summary of version 0.1 has the first six.
}

impl Options {
    /// Whether the exchange named in a cell is the one to leave out.
    #[inline]
    pub(crate) fn excludes(&self, exchange: &[u8]) -> bool {
        let excluded = self.exclude_venue.and_then(|letter| venue_letter(&[letter]));
        excluded.is_some() && excluded == venue_letter(exchange)
    }

    pub(crate) fn picks_symbols(&self) -> bool {
        !self.symbols.is_empty() || self.shard.is_some_and(|shard| shard.count > 1)
    }
}

/// An exchange's letter in TAQ. Nasdaq has two.
#[inline]
pub(crate) fn venue_letter(cell: &[u8]) -> Option<u8> {
    match cell {
        b"T" | b"t" => Some(b'Q'),
        [letter] if letter.is_ascii_alphabetic() => Some(letter.to_ascii_uppercase()),
        _ => None,
    }
}

/// What comes first in a date that ends with its year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// `01/02/2024` is in January.
    MonthFirst,
    /// `01/02/2024` is in February.
    DayFirst,
}

/// One of several disjoint sets of symbols, chosen by a hash of the name. Written `K/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    /// Shard `number` of `count`, if it is from 1 to `count`.
    pub fn new(number: u32, count: u32) -> Option<Shard> {
        (1..=count).contains(&number).then_some(Shard { number, count })
    }

    /// Which shard this is, from 1.
    pub fn number(self) -> u32 {
        self.number
    }

    /// How many shards there are.
    pub fn count(self) -> u32 {
        self.count
    }

    /// Whether the symbol is in this shard.
    pub fn holds(self, symbol: &str) -> bool {
        hash_text(symbol) % u64::from(self.count) == u64::from(self.number - 1)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, &'static str> {
        let parse = |(k, n): (&str, &str)| Shard::new(k.parse().ok()?, n.parse().ok()?);
        text.split_once('/').and_then(parse).ok_or("a shard is K/N, with K from 1 to N, as in 2/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
