//! Own orders, those of an orders file or a strategy: how they reach the engine, and what they get.
//!
//! A [`Session`] stands between the inputs and the engine, delays what is to be late, and calls
//! the strategy. Its [`Tracker`] reads each command's events and sends out [`OwnNews`].

mod agenda;
mod clock;
mod markets;
mod markouts;
mod records;
mod session;
mod strategy;
mod tracker;
mod warnings;

pub use records::{Fill, Liquidity, Outcome, OwnNews, View};
pub(crate) use session::{Session, Venue};
pub use strategy::{Context, Strategy, Trade};
pub(crate) use tracker::{Audience, Scope, Tracker};
pub(crate) use warnings::capped;
