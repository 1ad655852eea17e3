//! The order types and attributes.

pub(super) mod cmo;
pub(super) mod limit;
pub(super) mod mppo;
pub(super) mod post_only;

pub(crate) mod bands;
pub(crate) mod collar;
pub(super) mod discretion;
pub(crate) mod limit_protection;
pub(crate) mod minimum;
pub(super) mod pegging;
pub(crate) mod pro_rata;
pub(crate) mod reserve;
pub(super) mod routing;
pub(crate) mod short_sale;
pub(crate) mod sweep;
pub(crate) mod time_in_force;
pub(crate) mod trade_now;
