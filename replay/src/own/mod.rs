//! Own orders, those of an orders file or a strategy: how they reach the engine, and what they get.
//!
//! A [`Session`] stands between the inputs and the engine, delays what is to be late, and calls
//! the strategy. Its [`Tracker`] reads each command's events and tells every [`Follower`].

mod agenda;
mod clock;
mod csv;
mod markets;
mod markouts;
mod records;
mod session;
mod strategy;
mod tracker;
mod warnings;

pub(crate) use csv::{FillsFile, OutcomesFile};
pub(crate) use records::View;
pub use records::{Fill, Follower, Liquidity, Outcome};
pub(crate) use session::{Matching, Session};
pub use strategy::{Context, Strategy, Trade};
pub(crate) use tracker::{Scope, Tracker};
pub(crate) use warnings::capped;
