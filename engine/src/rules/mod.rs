//! Rules 3301A and 3301B, an order type or attribute to a file, each written for a buy.
//!
//! Nothing here touches the book. The machinery in [`matching`](crate::matching) asks four questions,
//! and one file passes each to the clauses:
//!
//! | question | asked through |
//! |---|---|
//! | Is it valid? | [`checks`] |
//! | What is its price? | [`pricing`] on entry, [`review`] while it rests |
//! | May it take? | [`taking`] |
//! | May it be taken? | [`standing`] |

pub(crate) mod checks;
pub(crate) mod pricing;
pub(crate) mod review;
pub(crate) mod standing;
pub(crate) mod taking;

mod editions;
mod market;
mod terms;

mod cmo;
mod hidden;
mod limit;
mod mppo;
mod post_only;

pub(crate) mod bands;
pub(crate) mod collar;
pub(crate) mod discretion;
pub(crate) mod limit_protection;
pub(crate) mod minimum;
pub(crate) mod own_quote;
mod pegging;
pub(crate) mod pro_rata;
pub(crate) mod reserve;
mod routing;
pub(crate) mod short_sale;
pub(crate) mod sweep;
pub(crate) mod time_in_force;
pub(crate) mod trade_now;

pub(crate) use self::editions::Clauses;
pub(crate) use self::market::Market;
pub(crate) use self::terms::{Class, Stage, Terms};
use crate::Reason;

#[inline(always)]
fn require(condition: bool, otherwise: Reason) -> Result<(), Reason> {
    if condition { Ok(()) } else { Err(otherwise) }
}
