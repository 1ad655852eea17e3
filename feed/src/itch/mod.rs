//! TotalView-ITCH 5.0: its messages, its files, and both its directions to and from the engine.

mod flow;
mod message;
mod publish;
mod quotes;
mod records;
#[cfg(test)]
mod tests;
mod writer;

pub use message::{Body, Malformed, Message, Ticker, length_of, name_of};
pub use publish::{Publisher, Unlistable};
pub use quotes::QuoteDecoder;
pub use records::Records;
pub use writer::FileWriter;
