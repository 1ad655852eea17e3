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
mod drive;
mod explain;
mod fate;
mod hdr_log;
mod input;
mod input_warnings;
mod observer;
mod options;
mod output;
mod own;
mod own_files;
mod progress;
mod report;
mod run;
mod settings;
mod stop;
mod summary;
mod system;
mod writers;

/// All that midpeg's command and Python package use beyond the interface below. It may change in
/// any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::book::engine_at;
    pub use crate::diff::Entry;
    pub use crate::drive::{Plan, drive_commands};
    pub use crate::fate::{Fate, side_name};
    pub use crate::hdr_log::HdrLog;
    pub use crate::input::{check_repeatable, open, read_all};
    pub use crate::input_warnings::warnings_of;
    pub use crate::observer::{Message, Observer, Sample, is_row};
    pub use crate::output::{
        BOLD, Format, Output, check_distinct, check_name, extension, grouped, is_stdout,
        is_terminal,
    };
    pub use crate::own::{OwnNews, View};
    pub use crate::report::{
        Curve, LatencyOverTime, Markets, Page, by_load, by_percentile, by_turn, colour,
    };
    pub use crate::run::{Extras, open_for_engine, run};
    pub use crate::settings::{Rules, SymbolTable, parse_duration, parse_seconds};
    pub use crate::stop::{INTERRUPT, Interrupted};
    pub use crate::summary::{
        Kind, Latency, Method, PERCENTILES, Part, Source, Span, Stalls, merge_json, paragraph,
        percentile, rounded, threads,
    };
    pub use crate::system::cores::{Cores, parse_cpu_list, pin};
    pub use crate::system::tsc;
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
