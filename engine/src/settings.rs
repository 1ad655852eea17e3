//! What is fixed for an engine's life, and what is set for each symbol.

use crate::{Hours, OrderId, Time};

/// The text of Rules 3301A and 3301B as a filing left it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Edition {
    /// Midpoint Peg Post-Only as first adopted.
    Y2015,
    /// Adds Trade Now and the collar on all pegs.
    Y2021,
    /// Adds Contra Midpoint Only: a proposal that was withdrawn in 2024.
    #[default]
    Y2023,
}

/// A reading of an [`Edition`]'s text. See [`Action::Revise`](crate::Action::Revise).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Revision {
    /// The clauses of version 0.1, some of them wrong, under which version 1 journals were written.
    V1 = 1,
    /// Those of version 0.2, in which an order that arrives anew repeats its intermarket sweep, and a
    /// price setter that trades spares those stamped after it.
    V2 = 2,
    /// The corrected clauses, which an engine starts with.
    #[default]
    V3 = 3,
}

/// The step between limit prices from $1 up. Below $1 it is always $0.0001.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Tick {
    /// $0.01.
    #[default]
    Penny,
    /// $0.005.
    HalfPenny,
}

/// How a taker is shared among the orders at one price.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Allocation {
    /// Oldest first.
    #[default]
    PriceTime,
    /// By size.
    ProRata,
    /// By size, with 40% guaranteed to the order that set the price.
    PriceSetter,
}

/// The settings of one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SymbolSettings {
    /// The step between limit prices.
    pub tick: Tick,
    /// The displayed shares that make a quote; at least 1.
    pub round_lot: u32,
    /// How a taker is shared.
    pub allocation: Allocation,
}

impl Default for SymbolSettings {
    fn default() -> Self {
        SymbolSettings { tick: Tick::Penny, round_lot: 100, allocation: Allocation::PriceTime }
    }
}

/// The settings of an engine. Start from `Settings::default()` and set the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Settings {
    /// The rule text to follow.
    pub edition: Edition,
    /// When orders are accepted.
    pub system_hours: Hours,
    /// When pegs are.
    pub market_hours: Hours,
    /// How long a peg with no usable price is held before it is cancelled.
    pub hold_ns: u64,
    /// The settings of a symbol that is not [configured](crate::Action::Configure).
    pub symbol_defaults: SymbolSettings,
    /// Live orders to make room for at the start. The arena grows past this, by allocating.
    pub initial_orders: u32,
    /// Live orders beyond which a new one is rejected.
    pub max_orders: u32,
    /// Also report changes to the displayed book, as `Shown` and `Unshown` events.
    /// Displayed pegs then move one by one, since each move is reported.
    pub report_display: bool,
    /// Report what happens to this order, and why, as [notes](crate::Note).
    pub explain: Option<OrderId>,
    /// Limit Order Protection: reject a limit that is far through the NBBO.
    pub limit_protection: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            edition: Edition::default(),
            system_hours: Hours::SYSTEM,
            market_hours: Hours::MARKET,
            hold_ns: Time::SECOND_NS,
            symbol_defaults: SymbolSettings::default(),
            initial_orders: 1 << 14,
            max_orders: 1 << 28,
            report_display: false,
            explain: None,
            limit_protection: false,
        }
    }
}
