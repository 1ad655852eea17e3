//! Containers whose memory all symbols share.

pub(crate) mod arena;
pub(crate) mod ids;
pub(crate) mod ladder;
pub(crate) mod lows;
pub(crate) mod memory;
pub(crate) mod owners;
pub(crate) mod record;
pub(crate) mod rung;
pub(crate) mod tree;
