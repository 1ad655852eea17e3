//! Replays market data through the midpeg matching engine.

// Shared with midpeg's command and Python package, and not supported for any other use.
#[doc(hidden)]
pub mod diff;
#[doc(hidden)]
pub mod drive;
#[doc(hidden)]
pub mod explain;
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
