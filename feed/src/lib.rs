//! Market data captures in and events out, for the midpeg matching engine.
//!
//! A [`Feed`] reads inputs of any format that midpeg knows and merges them into engine commands.
//! [`CaptureWriter`] and [`OrdersWriter`] write commands back, and [`EventWriter`] writes events.

mod bytes;
mod capture;
mod databento;
mod error;
mod events;
mod feed;
mod formats;
pub mod generate;
pub mod itch;
mod lane;
mod lean;
mod lobster;
mod names;
mod options;
mod orders;
mod pcap;
mod prints;
mod sorter;
mod source;
mod tape;
mod taq;
pub mod text;
mod window;

// Shared with midpeg's other crates, and not supported for any other use.
#[doc(hidden)]
pub mod ids;
#[doc(hidden)]
pub mod journal;
#[doc(hidden)]
pub mod mold;

pub use bytes::Gauge;
pub use capture::CaptureWriter;
pub use error::{Error, Place};
pub use events::EventWriter;
pub use feed::Feed;
pub use names::{Names, TooManySymbols};
pub use options::{DateOrder, Options, Shard};
pub use orders::OrdersWriter;
pub use source::Report;
pub use tape::Agreement;
pub use text::time::eastern;
