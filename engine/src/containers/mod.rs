//! Containers whose memory all symbols share. They know nothing of trading.

pub(crate) mod arena;
pub(crate) mod lows;
pub(crate) mod table;
pub(crate) mod tree;
