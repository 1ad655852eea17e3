//! What can be asked of the engine.

#[cfg(doc)]
use crate::Command;
use crate::{FirmId, Order, OrderId, Price, Quote, Revision, SymbolSettings};

/// What a [`Command`] asks for. An order is found by its id alone, whatever symbol the command names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Action {
    /// Enters an order.
    New { id: OrderId, order: Order },
    /// Removes an order.
    Cancel { id: OrderId },
    /// Takes `qty` off an order's open size, keeping its place; cancels it if nothing is left.
    Reduce { id: OrderId, qty: u32 },
    /// Lowers an order's open size to `qty`, keeping its place; cancels it at 0. If it is no
    /// larger, or not live, nothing happens and nothing is rejected.
    Trim { id: OrderId, qty: u32 },
    /// Gives a new open size, limit or both. See also [`Command::with_sweep`].
    Replace { id: OrderId, qty: Option<u32>, price: Option<Price> },
    /// Gives an order wholly new terms on the same side, and lets it arrive anew. If they would be
    /// refused in a new order, nothing changes.
    Amend { id: OrderId, order: Order },
    /// Cancels the orders of one firm or of all, in the command's symbol or in all.
    MassCancel { firm: Option<FirmId>, all_symbols: bool },
    /// Sets the away quote: the best bid and offer of the other markets.
    /// A side that is not a price from $0.0001 to [`Price::MAX`] counts as missing.
    Quote(Quote),
    /// Halts the symbol.
    Halt,
    /// Ends its halt.
    Resume,
    /// Only advances time.
    Clock,
    /// Lists the symbol's resting orders.
    Book,
    /// Sets up a symbol that has no live orders.
    Configure(SymbolSettings),
    /// Sets the symbol's round lot alone, even while it has live orders. At least 1.
    RoundLot(u32),
    /// Puts the symbol under the short sale price test: see [`Command::with_marking`].
    Restrict,
    /// Ends that.
    Unrestrict,
    /// Sets the symbol's price bands. One that is not a price from $0.0001 to [`Price::MAX`] is none.
    Bands { lower: Option<Price>, upper: Option<Price> },
    /// Ends today's market hours now, in every symbol.
    CloseMarket,
    /// From now on, follows this reading of the rules, in every symbol.
    Revise(Revision),
}
