//! The machinery that applies the [rules](crate::rules) to a [book](crate::book). It names no order
//! type, and reaches the book only through its verbs.
//!
//! Each file below uses only those listed before it.

mod forms;
mod meeting;
mod turn;

// One taker.
mod entry;
mod locked;
mod notes;
mod pass_over;
mod sharing;
mod take;

// What follows every input.
mod reentry;
mod resting;
mod review;
mod settle;
mod suspects;

// The inputs.
mod amend;
mod arrival;
mod session;

pub(crate) use self::session::Bell;
pub(crate) use self::turn::{Scratch, Turn};
