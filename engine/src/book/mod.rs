//! The books of all symbols. Their state is private: matching reads a [`View`], and changes a
//! [`Book`] only through verbs that keep every index, bound and report true.
//!
//! Each side keeps its resting orders in three kinds of place:
//!
//! | place | holds |
//! |---|---|
//! | the [ladder] | Orders displayed at the price at which they rank |
//! | the *dark queue* | The others that have a price of their own |
//! | the peg queues of [groups](group) | Orders that move together with the market |
//!
//! Each file below uses only those listed before it.

// What is kept.
mod detail;
mod filed;
mod group;
mod ids;
mod items;
mod ladder;
mod owners;
mod record;
mod stamp;
mod state;
mod tolerance;

// Reading it.
mod overlap;
mod priority;
mod quote;
mod view;

// Keeping it true.
mod bounds;
mod entries;
mod orders;
mod peg_queues;
mod reserves;
mod sizes;
mod takers;
mod triggers;

// Changing it.
mod moves;
mod plain;
mod verbs;

mod audit;
mod lookahead;

pub(crate) use self::detail::Roll;
pub(crate) use self::lookahead::Lookahead;
pub(crate) use self::moves::Review;
pub(crate) use self::overlap::{Candidate, Offers, Suspects};
pub(crate) use self::plain::Plain;
pub(crate) use self::priority::{Cursor, Entry, Filter};
pub(crate) use self::quote::{LiftedQuote, Quoting};
pub(crate) use self::record::Place;
pub(crate) use self::sizes::Pile;
pub(crate) use self::stamp::{Slot, Stamp};
pub(crate) use self::state::{Book, Books, Unsettled, View};
