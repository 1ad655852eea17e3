//! TotalView-ITCH 5.0: its messages, its files, and both its directions to and from the engine.

mod decoder;
pub(crate) mod file;
mod flow;
mod message;
mod publish;
mod quotes;
mod records;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use decoder::Decoder;
pub use message::{Body, Malformed, Message, Ticker, length_of, name_of};
pub use publish::{Publisher, Unlistable};
pub use quotes::QuoteDecoder;
pub use records::Records;
pub use writer::FileWriter;

/// A symbol that a capture uses without naming it is called this and its locate code.
pub const UNNAMED_PREFIX: &str = "LOCATE-";
