//! An NBBO-aware matching engine for Nasdaq PSX Rules 3301A and 3301B.
//!
//! An [`Engine`] applies one [`Command`] at a time and writes what happened as [`Event`]s. A command
//! is an [`Action`], such as a new [`Order`] or an away [`Quote`], with its time and symbol.
//! [`Settings`] choose the edition of the rules, and [`pipeline`] runs the engine on a thread of its
//! own behind lock-free rings.

mod action;
mod book;
mod cause;
mod command;
mod containers;
mod engine;
mod event;
mod key;
mod matching;
mod note;
mod order;
mod paths;
pub mod pipeline;
mod price;
mod query;
mod rank;
mod reason;
mod rules;
mod settings;
mod time;
mod venue;

pub use action::Action;
#[doc(hidden)]
pub use cause::Cause;
pub use command::Command;
pub use engine::Engine;
pub use event::{Event, EventKind, EventSink};
pub use note::{Happening, Note, PassOver};
pub use order::{
    Discretion, FirmId, MAX_QTY, MAX_SYMBOLS, Marking, Order, OrderId, OrderType, Peg, Protocol,
    SelfMatch, Side, Start, SymbolId, TimeInForce,
};
#[cfg(feature = "simulation")]
#[doc(hidden)]
pub use paths::{Path, Thresholds};
pub use price::{Price, Quote};
pub use query::{DepthLevel, OrderStatus};
pub use reason::Reason;
pub use settings::{Allocation, Edition, Revision, Settings, SymbolSettings, Tick};
pub use time::{Hours, Time};

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
