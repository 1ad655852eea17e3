//! Replays market data through the midpeg matching engine, and says what your own orders got.
//!
//! ```
//! # use midpeg_replay::{Input, Options};
//! # let file = |name, text: &str| Input::bytes(name, text.as_bytes());
//! # let quotes = file("quotes.csv", "time,symbol,bid,ask\n10:00,X,10.00,10.04\n");
//! # let orders = file("orders.csv", "time,symbol,id,side,qty,peg\n10:01,X,a,buy,300,midpoint\n10:02,X,b,sell,200,midpoint\n");
//! let mut options = Options::default();
//! options.own.delay = std::time::Duration::from_micros(50);
//! let results = midpeg_replay::replay([quotes, orders], &options)?; // or paths
//! println!("{}", results.summary);
//! assert_eq!(results.fills[0].price.to_string(), "10.0200");
//! # Ok::<(), midpeg_replay::Error>(())
//! ```
//!
//! [`replay_with`] adds a [`Strategy`]. [`explain()`] tells one order's story, [`diff()`] compares
//! two editions of the rules, [`compare()`] several orders files or delays, and [`merge`] joins the
//! summaries of shards or days.
//!
//! An [`Error`] says all that a user needs. It downcasts to [`midpeg_feed::Error`] for an input that
//! cannot be read, to [`std::io::Error`] for an output, and to whatever a strategy returned.

mod book;
mod compare;
mod diff;
mod explain;
mod fate;
mod input;
mod input_warnings;
mod observer;
mod options;
mod own;
mod run;
mod stop;

// Shared with midpeg's command and Python package, and not supported for any other use.
#[doc(hidden)]
pub mod drive;
#[doc(hidden)]
pub mod flags;
#[doc(hidden)]
pub mod hdr_log;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod settings;
#[doc(hidden)]
pub mod summary;
#[doc(hidden)]
pub mod system;
#[doc(hidden)]
pub mod front {
    pub use crate::book::engine_at;
    pub use crate::diff::Entry;
    pub use crate::fate::{Fate, side_name};
    pub use crate::output::warnings_of;
    pub use crate::own::Follower;
    pub use crate::run::{Extras, open, run};
}

pub use anyhow::{Error, Result};
pub use compare::{Comparison, Variant, compare};
pub use diff::Differences;
pub use fate::Ending;
pub use input::Input;
pub use options::{Files, Keep, Options};
pub use own::{Context, Fill, Liquidity, Outcome, Strategy, Trade};
pub use run::{Results, diff, explain, replay, replay_with};
pub use settings::{OwnOptions, Venue};
pub use stop::Stop;
pub use summary::{
    Amount, Counts, Digest, Holding, Horizon, Own, Pace, PerShare, Summary, Traded, merge,
};
