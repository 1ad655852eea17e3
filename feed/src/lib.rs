//! Market data captures in and events out, for the midpeg matching engine.

pub mod generate;
pub mod itch;
pub mod mold;
#[allow(dead_code)]
mod tape;
