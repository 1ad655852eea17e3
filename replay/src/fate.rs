//! What became of one order.

use std::fmt;

use midpeg_engine::{Event, EventKind, Price, Reason, Side};

use crate::output::dollars;

/// How an order ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Ending {
    /// It was still live when the input ended.
    #[default]
    Open,
    /// All that was open traded.
    Filled,
    /// What was left went to the away quote.
    Routed,
    /// What was left was cancelled.
    Cancelled(Reason),
    /// It was never accepted.
    Rejected(Reason),
}

impl Ending {
    /// The name used in files.
    pub const fn name(self) -> &'static str {
        match self {
            Ending::Open => "open",
            Ending::Filled => "filled",
            Ending::Routed => "routed",
            Ending::Cancelled(_) => "cancelled",
            Ending::Rejected(_) => "rejected",
        }
    }

    /// Why it was cancelled or rejected, if it was.
    pub const fn reason(self) -> Reason {
        match self {
            Ending::Cancelled(reason) | Ending::Rejected(reason) => reason,
            _ => Reason::None,
        }
    }
}

#[doc(hidden)]
pub fn side_name(side: Side) -> &'static str {
    if side == Side::Buy { "buy" } else { "sell" }
}

/// When it traded, and with whom, is not part of its fate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Fate {
    pub ending: Ending,
    pub filled: u64,
    /// The sum of its fills' sizes times their prices.
    value: u128,
}

#[doc(hidden)]
impl Fate {
    /// Takes an event of this order, which the event leaves live or `is_done`.
    pub(crate) fn add(&mut self, event: &Event, is_done: bool) {
        if event.kind == EventKind::Trade {
            self.filled += u64::from(event.qty);
            self.value += u128::from(event.qty) * u128::from(event.price.0.unsigned_abs());
        }
        self.ending = match event.kind {
            _ if !is_done => Ending::Open,
            EventKind::Trade => Ending::Filled,
            EventKind::Routed => Ending::Routed,
            EventKind::Rejected => Ending::Rejected(event.reason),
            _ => Ending::Cancelled(event.reason),
        };
    }

    pub fn average_dollars(&self) -> Option<f64> {
        (self.filled > 0).then(|| self.value as f64 / self.filled as f64 / Price::DOLLAR.0 as f64)
    }

    /// To the nearest $0.0001.
    pub fn average_price(&self) -> Option<Price> {
        let filled = u128::from(self.filled);
        (self.value + filled / 2).checked_div(filled).map(|units| Price(units as i64))
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.reason() {
            Reason::None => f.write_str(self.name()),
            reason => write!(f, "{} ({})", self.name(), reason.name()),
        }
    }
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Fate { ending, filled, .. } = self;
        match self.average_price().map(dollars) {
            None => write!(f, "{ending}"),
            Some(price) if *ending == Ending::Filled => write!(f, "filled {filled} at {price}"),
            Some(price) => write!(f, "filled {filled} at {price}, rest {ending}"),
        }
    }
}
