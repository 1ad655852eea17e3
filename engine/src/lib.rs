//! An NBBO-aware matching engine for Nasdaq PSX Rules 3301A and 3301B.

mod command;
mod engine;
mod event;
mod note;
mod order;
pub mod pipeline;
mod price;
mod settings;
mod time;

pub use command::{Action, Command};
pub use engine::{DepthLevel, Engine, OrderStatus};
pub use event::{Event, EventKind, EventSink, Reason};
pub use note::{Happening, Note, PassOver};
pub use order::{
    Discretion, FirmId, MAX_QTY, MAX_SYMBOLS, Order, OrderId, OrderType, Peg, Protocol, SelfMatch,
    Side, Start, SymbolId, TimeInForce,
};
pub use price::{Price, Quote};
pub use settings::{Allocation, Edition, Settings, SymbolSettings, Tick};
pub use time::{Hours, Time};
