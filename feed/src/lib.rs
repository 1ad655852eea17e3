//! Market data captures in and events out, for the midpeg matching engine.
//!
//! A [`Feed`] reads inputs of any format that midpeg knows and merges them into engine commands.
//! [`CaptureWriter`] and [`OrdersWriter`] write commands back, and [`EventWriter`] writes events.

// Imports run one way: `merge` and `output`, then `formats`, `tape`, `input`, and the plain files.
mod error;
mod formats;
pub mod generate;
mod input;
mod merge;
mod names;
mod options;
mod output;
mod symbology;
mod tape;

/// TotalView-ITCH 5.0: its messages, its files, and both its directions to and from the engine.
pub mod itch {
    pub use crate::formats::itch::{
        Body, Malformed, Message, QuoteDecoder, Records, Ticker, UNNAMED_PREFIX, length_of, name_of,
    };
    pub use crate::output::itch::{FileWriter, Publisher, Unlistable};
}

/// Times and prices as the orders file spells them.
pub mod text {
    pub use crate::input::text::{format_cell, format_time, parse_price, parse_time};
}

// Shared with midpeg's other crates, and not supported for any other use.
#[doc(hidden)]
pub mod ids;
#[doc(hidden)]
pub use formats::{journal, mold};
#[doc(hidden)]
pub use symbology::{security, ticker};

pub use error::{Error, Place};
pub use input::bytes::Gauge;
pub use input::source::Report;
pub use input::text::time::eastern;
pub use merge::{Feed, Input};
pub use names::{Names, TooManySymbols};
pub use options::{DateOrder, Options, Shard};
pub use output::capture::CaptureWriter;
pub use output::events::EventWriter;
pub use output::orders::OrdersWriter;
pub use tape::Agreement;
