//! TotalView-ITCH 5.0: its messages, its files, and the commands that they become.

mod decoder;
pub(crate) mod file;
mod flow;
mod message;
mod quotes;
mod records;

pub(crate) use decoder::Decoder;
pub use flow::UNNAMED_PREFIX;
pub use message::{Body, Malformed, Message, Ticker, length_of, name_of};
pub use quotes::QuoteDecoder;
pub use records::Records;
