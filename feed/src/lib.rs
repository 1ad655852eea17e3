//! Market data captures in and events out, for the midpeg matching engine.

pub mod generate;
