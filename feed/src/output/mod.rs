//! Commands and events as bytes.

pub(crate) mod capture;
pub(crate) mod events;
pub(crate) mod itch;
pub(crate) mod orders;
