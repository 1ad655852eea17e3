//! | question | file |
//! |---|---|
//! | Is it valid? | [`validity`] |
//! | What is its price? | [`pricing`] on entry, [`review`] while it rests |
//! | May it take? | [`taking`] |
//! | May it be taken? | [`standing`] |

pub(crate) mod pricing;
pub(crate) mod review;
pub(crate) mod standing;
pub(crate) mod taking;
pub(crate) mod validity;
