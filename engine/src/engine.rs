//! The engine's public face.
#![allow(unused_variables, dead_code)]

use crate::{Command, EventSink, OrderId, Price, Quote, Settings, Side, SymbolId, Time};

/// A live order as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OrderStatus {
    /// Its symbol.
    pub symbol: SymbolId,
    /// Its side.
    pub side: Side,
    /// Its open size, reserve included.
    pub qty: u32,
    /// Its ranked price; `None` while it is held or waiting.
    pub ranked: Option<Price>,
    /// The price it is displayed at, if it is.
    pub shown: Option<Price>,
    /// The shares displayed.
    pub shown_qty: u32,
}

/// The displayed orders at one price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DepthLevel {
    /// The shown price.
    pub price: Price,
    /// The shares shown.
    pub qty: u64,
    /// The orders showing them.
    pub orders: u32,
}

/// The books of all symbols, their rules and their clock.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Engine {
    settings: Settings,
}

impl Engine {
    /// An engine with empty books.
    pub fn new(settings: Settings) -> Engine {
        Engine { settings }
    }
    /// Applies one command. A time earlier than the last counts as the last.
    pub fn apply(&mut self, command: &Command, sink: &mut impl EventSink) {
        unimplemented!()
    }
    /// Starts loading the memory that `command` will need, for callers that can see what comes next.
    pub fn prefetch(&self, command: &Command) {}
    /// The settings it was made with.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }
    /// The time of the last command.
    pub fn now(&self) -> Time {
        unimplemented!()
    }
    /// No timer falls due before this.
    pub fn next_due(&self) -> Time {
        unimplemented!()
    }
    /// Orders that are resting, held or waiting.
    pub fn live_orders(&self) -> usize {
        unimplemented!()
    }
    /// A live order.
    pub fn order(&self, id: OrderId) -> Option<OrderStatus> {
        unimplemented!()
    }
    /// The away quote.
    pub fn away(&self, symbol: SymbolId) -> Quote {
        unimplemented!()
    }
    /// The better of the away quote and the venue's own.
    pub fn nbbo(&self, symbol: SymbolId) -> Quote {
        unimplemented!()
    }
    /// The best displayed price, odd lots included.
    pub fn best_shown(&self, symbol: SymbolId, side: Side) -> Option<Price> {
        unimplemented!()
    }
    /// The displayed shares at one price.
    pub fn shown_at(&self, symbol: SymbolId, side: Side, price: Price) -> u64 {
        unimplemented!()
    }
    /// The best `levels` displayed prices, best first.
    pub fn depth(&self, symbol: SymbolId, side: Side, levels: usize) -> Vec<DepthLevel> {
        unimplemented!()
    }
    /// Checks every index against the orders, and that no slot, node or id has leaked. Slow.
    #[doc(hidden)]
    pub fn audit(&self) -> Result<(), String> {
        unimplemented!()
    }
}
