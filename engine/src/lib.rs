//! An NBBO-aware matching engine for Nasdaq PSX Rules 3301A and 3301B.

mod audit;
mod book;
mod command;
mod engine;
mod event;
mod key;
mod note;
mod order;
pub mod pipeline;
mod plain;
mod price;
mod query;
mod rules;
mod settings;
mod store;
mod time;

pub use command::{Action, Command};
pub use engine::Engine;
pub use event::{Event, EventKind, EventSink, Reason};
pub use note::{Happening, Note, PassOver};
pub use order::{
    Discretion, FirmId, MAX_QTY, MAX_SYMBOLS, Order, OrderId, OrderType, Peg, Protocol, SelfMatch,
    Side, Start, SymbolId, TimeInForce,
};
pub use price::{Price, Quote};
pub use query::{DepthLevel, OrderStatus};
pub use settings::{Allocation, Edition, Settings, SymbolSettings, Tick};
pub use time::{Hours, Time};
