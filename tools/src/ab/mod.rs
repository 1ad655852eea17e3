//! Two binaries, taking turns on one input.

mod binary;
mod forwarded;
mod judge;
mod trial;
mod views;

pub(crate) use binary::Binary;
pub(crate) use forwarded::Forwarded;
pub(crate) use trial::{FEWEST_ROUNDS, Length, MOST_ROUNDS, Trial};
