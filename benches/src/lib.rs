//! The scenarios and statistics that the benchmarks share.

pub mod cases;
mod rounds;
mod scene;

pub use rounds::Rounds;
pub use scene::{Lap, Scene};
