//! Rules 3301A and 3301B, each written once, for a buy. Nothing here touches the book.
//!
//! There are three layers, and each uses only those above it in this table:
//!
//! | layer | holds |
//! |---|---|
//! | [`terms`] | What an order and a market are, and which edition has which clause |
//! | [`clauses`] | An order type or attribute to a file, as pure functions |
//! | [`questions`] | The four questions that the engine asks, each put to the clauses in turn |

mod clauses;
mod questions;
mod terms;

pub(crate) use self::clauses::{
    bands, collar, limit_protection, minimum, pro_rata, reserve, short_sale, sweep, time_in_force,
    trade_now,
};
pub(crate) use self::questions::{pricing, review, standing, taking, validity};
pub(crate) use self::terms::{Class, Clauses, Inputs, Market, PriceTest, Stage, Standing, Terms};
