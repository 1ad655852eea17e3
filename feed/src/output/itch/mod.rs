//! The engine's events as TotalView-ITCH 5.0.

mod publish;
#[cfg(test)]
mod tests;
mod writer;

pub use publish::{Publisher, Unlistable};
pub use writer::FileWriter;
