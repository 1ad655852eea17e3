//! The nouns of the rules.

mod editions;
mod market;
mod order;

pub(crate) use self::editions::Clauses;
pub(crate) use self::market::{Inputs, Market, PriceTest};
pub(super) use self::order::Traits;
pub(crate) use self::order::{Class, Stage, Standing, Terms};
